import { spawnSync } from 'node:child_process';
import { beforeAll } from 'vitest';
import { bundle } from '../../../tests/support/bundle';

/** A script that defines `makeBus`, for the kind of bus that is under test. */
export const bundleMakeBus = () =>
  bundle(`import { makeBus } from './core/test/bus/make-bus'; globalThis.makeBus = makeBus;`, {
    format: 'iife',
    define: { 'process.env.NEXUS_TEST_BUS': JSON.stringify(process.env.NEXUS_TEST_BUS ?? '') },
  });

/** What the function that runs in a child process is given. It can use nothing else of its file. */
export interface Child {
  makeBus: typeof import('./make-bus').makeBus;
}

const toSource = (value: unknown) =>
  typeof value === 'function' ? String(value) : JSON.stringify(value);

/**
 * For code that may freeze its thread. Returns a function that calls `fn` in a process of its own,
 * and gives its result. Functions travel as their source, and all else as JSON.
 */
export function useChildProcess() {
  let library: string;
  beforeAll(async () => void (library = await bundleMakeBus()));

  return <Args extends unknown[], Result>(
    fn: (child: Child, ...args: Args) => Result,
    ...args: Args
  ): Awaited<Result> => {
    const input = `${library}
      const result = await (${fn})({ makeBus }, ${args.map(toSource)});
      process.stdout.write(JSON.stringify(result), () => process.exit());`;
    const { signal, stdout, stderr } = spawnSync(process.execPath, ['--input-type=module'], {
      input,
      encoding: 'utf8',
      timeout: 20_000,
      killSignal: 'SIGKILL',
    });
    if (signal) throw new Error(`The process did not end by itself, but by ${signal}`);
    if (stderr) throw new Error(stderr);
    return JSON.parse(stdout);
  };
}
