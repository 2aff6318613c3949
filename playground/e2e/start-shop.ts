import { spawn } from 'node:child_process';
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

/** Runs Vite as `npm start` does on a fresh clone. */
export async function startShop(port = 0): Promise<RunningShop> {
  const cache = await mkdtemp(`${root}node_modules/.shop-`);
  const config = 'playground/e2e/vite.config.ts';
  const vite = spawn(
    process.execPath,
    ['node_modules/vite/bin/vite.js', '--config', config, '--port', String(port)],
    {
      cwd: root,
      // The plugins compile differently when they see that they run under a test.
      env: {
        ...process.env,
        NODE_ENV: undefined,
        VITEST: undefined,
        NO_COLOR: '1',
        SHOP_CACHE: cache,
      },
    },
  );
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
