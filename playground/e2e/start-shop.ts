import { spawn, type ChildProcessWithoutNullStreams } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('../..', import.meta.url));

export interface RunningShop {
  /** The address that it printed. */
  url: string;
  output(): string;
  stop(): Promise<void>;
}

export const makeCache = (): Promise<string> => mkdtemp(`${root}node_modules/.shop-`);

export function runVite(
  cache: string,
  args: string[],
  NODE_ENV?: string,
): ChildProcessWithoutNullStreams {
  const command = [
    'node_modules/vite/bin/vite.js',
    ...args,
    '--config',
    'playground/e2e/vite.config.ts',
  ];
  // The plugins compile differently when they see that they run under a test.
  const env = { ...process.env, NODE_ENV, VITEST: undefined, NO_COLOR: '1', SHOP_CACHE: cache };
  return spawn(process.execPath, command, { cwd: root, env });
}

/** Runs Vite as `npm start` does on a fresh clone. */
export async function startShop(port: number): Promise<RunningShop> {
  const cache = await makeCache();
  const vite = runVite(cache, ['--port', String(port)]);
  const exited = once(vite, 'exit').then(() => rm(cache, { recursive: true, force: true }));

  let output = '';
  const url = await new Promise<string>((resolve, reject) => {
    function read(chunk: Buffer): void {
      output += chunk.toString();
      const address = /Local:\s+(http:\S+\/)/.exec(output)?.[1];
      if (address) resolve(address);
    }
    vite.stdout.on('data', read);
    vite.stderr.on('data', read);
    void exited.then(() => reject(new Error(`Vite ended before it listened:\n${output}`)));
  });

  return {
    url,
    output: () => output,
    async stop() {
      vite.kill();
      await exited;
    },
  };
}
