import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { onTestFinished } from 'vitest';
import { emptyFolder } from '../support/app.ts';

export interface Compatibility {
  date: string;
  flags: string[];
}

function configFor({ date, flags }: Compatibility): string {
  return `
    using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      services = [(name = "main", worker = (
        modules = [(name = "worker.js", esModule = embed "worker.js")],
        compatibilityDate = "${date}",
        compatibilityFlags = ${JSON.stringify(flags)},
      ))],
      sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "main")],
    );`;
}

/**
 * Bundles a Worker of the app, as Wrangler would, and serves it with the app's workerd until the end
 * of the test. Gives a function that fetches the JSON at a path.
 */
export async function startWorker(app: string, file: string, compatibility: Compatibility) {
  const folder = emptyFolder();
  await build({
    entryPoints: [join(app, file)],
    outfile: join(folder, 'worker.js'),
    bundle: true,
    format: 'esm',
    conditions: ['workerd', 'worker', 'browser'],
  });
  writeFileSync(join(folder, 'config.capnp'), configFor(compatibility));

  const program = join(app, 'node_modules/.bin/workerd');
  // A process group of its own: the program may be a script that starts the binary.
  const workerd = spawn(program, ['serve', 'config.capnp', '--control-fd=1'], {
    cwd: folder,
    detached: true,
  });
  const closed = once(workerd, 'close');
  onTestFinished(async () => {
    if (workerd.exitCode === null) process.kill(-workerd.pid!, 'SIGKILL');
    await closed;
  });

  let log = '';
  workerd.stderr.on('data', (chunk) => (log += chunk));
  const port = await new Promise<number>((resolve, reject) => {
    workerd.stdout.once('data', (message) => resolve(JSON.parse(message).port));
    closed.then(() => reject(new Error(`workerd ended:\n${log}`)), reject);
  });

  return async (path: string): Promise<unknown> => {
    const response = await fetch(`http://127.0.0.1:${port}${path}`);
    if (!response.ok) throw new Error(`The Worker failed:\n${log}`);
    return response.json();
  };
}
