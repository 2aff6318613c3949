// Calls between the benchmark and its processes, one at a time.
import { fork } from 'node:child_process';

/** Starts a module of this folder that calls `offer`. */
export function start(file, contestant) {
  const execArgv = ['--expose-gc', ...process.execArgv];
  const child = fork(new URL(file, import.meta.url), [contestant], { execArgv });
  const call = (name, ...args) =>
    new Promise((resolve, reject) => {
      const onExit = () => reject(new Error(`${file} ended during ${name}`));
      child.once('exit', onExit).once('message', ({ result }) => {
        child.off('exit', onExit);
        resolve(result);
      });
      child.send({ name, args });
    });
  /** Keeps the process from running until `work` is done. */
  async function standStill(work) {
    child.kill('SIGSTOP');
    await work().finally(() => child.kill('SIGCONT'));
  }
  return { call, standStill, stop: () => child.disconnect() };
}

export function offer(functions) {
  process.on('message', async ({ name, args }) => {
    process.send({ result: await functions[name](...args) });
  });
  process.on('disconnect', () => process.exit());
}
