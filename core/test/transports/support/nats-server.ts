import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { findProgram } from '../../../../tests/support/programs';

export const natsPath = findProgram(['nats-server'], 'NATS_SERVER_PATH');

/** Starts nats-server on a loopback port: a free one, unless given. */
export async function startNats(port = -1, flags = []) {
  const child = spawn(natsPath, ['-a', '127.0.0.1', '-p', String(port), ...flags], {
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const exited = once(child, 'exit');
  let log = '';
  await new Promise((resolve, reject) => {
    child.stderr.on('data', (text) => (log += text).includes('Server is ready') && resolve());
    exited.then(() => reject(new Error(log)), reject);
  });
  const [, address, chosen] = /client connections on (127\.0\.0\.1:(\d+))/.exec(log);
  return {
    address,
    port: Number(chosen),
    signal: (name) => void child.kill(name),
    async stop() {
      child.kill('SIGKILL');
      await exited;
    },
  };
}
