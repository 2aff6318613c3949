import { AsyncLocalStorage } from 'node:async_hooks';

/** The same case, with every library called inside an `AsyncLocalStorage`. */
export const inStore = (benchCase) => ({
  ...benchCase,
  title: `${benchCase.title}, in an AsyncLocalStorage`,
  async prepare(library) {
    const run = await benchCase.prepare(library);
    const storage = new AsyncLocalStorage();
    return (count) => storage.run({}, run, count);
  },
});
