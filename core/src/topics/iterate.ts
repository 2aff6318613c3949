import type { Topic } from './topic';

/** A fact and the promise of the next one, or an error, or nothing at the end. */
type Link<T> = [value: T, rest: Promise<Link<T>>] | [error: unknown] | [];

/** No generator, which would not listen before its first `next`, nor return while it waits. */
export function iterate<T>(topic: Topic<T>): AsyncIterableIterator<T> {
  let append: (link: Link<T>) => void;
  const extend = (): Promise<Link<T>> => new Promise((resolve) => (append = resolve));
  let unread = extend();
  const leave = topic.subscribe({
    next: (value) => append([value, extend()]),
    error: (error) => append([error]),
    complete: () => append([]),
  });

  return {
    async next() {
      const read = unread;
      unread = read.then((link) => link[1] ?? []);
      const link = await read;
      if (link.length === 1) throw link[0];
      return { done: !link.length, value: link[0] } as IteratorResult<T>;
    },
    return() {
      leave();
      append([]);
      unread = Promise.resolve([]);
      return this.next();
    },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}
