import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { Worker } from 'node:worker_threads';
import { MessagePortDriver, NexusErrorCode } from 'nexus-bus/transports';
import { describe, expect, it, onTestFinished } from 'vitest';
import { heard } from './support/contract';
import { startThread } from './support/node-script';
import { failureOf, open } from './support/wire';

const { Disconnected } = NexusErrorCode;

function connect(worker) {
  onTestFinished(() => worker.terminate());
  return open(new MessagePortDriver(worker), { timeout: 30_000 });
}

describe('a call to a worker thread is Disconnected, with the cause,', () => {
  const missing = fileURLToPath(new URL('missing.js', import.meta.url));

  it.each([
    ['is missing', () => new Worker(missing), 'Cannot find module'],
    ['has a syntax error', () => new Worker('let let', { eval: true }), 'let'],
    ['throws at the top', () => new Worker('throw new Error("No tea")', { eval: true }), 'No tea'],
  ])('when its script %s', async (_, start, message) => {
    const near = connect(start());
    const error = await failureOf(near.invoke('echo'));
    expect(error).toMatchObject({ code: Disconnected, data: { code: 1 } });
    expect(error.cause.message).toContain(message);
    expect(near.errors).toHaveLength(1);
  });

  it('when it crashes later, and its last notification arrives', async () => {
    const near = connect(
      await startThread(`
        const far = connect();
        far.handle('crash', () => new Promise(() => setTimeout(() => {
          far.notify('last', 'words');
          throw new Error('Crashed');
        })));`),
    );
    const last = heard(near, 'last');
    const error = await failureOf(near.invoke('crash'));
    expect([error.code, error.cause.message, await last]).toEqual([
      Disconnected,
      'Crashed',
      'words',
    ]);
  });

  it('when it exits', async () => {
    const near = connect(await startThread(`connect().handle('quit', () => process.exit(3));`));
    expect(await failureOf(near.invoke('quit'))).toMatchObject({
      code: Disconnected,
      data: { code: 3, reason: 'The worker has exited' },
    });
  });

  it('when it had exited before the driver was made', async () => {
    const worker = new Worker('', { eval: true });
    await once(worker, 'exit');
    expect(await failureOf(connect(worker).invoke('echo'))).toMatchObject({
      code: Disconnected,
      data: { reason: 'The worker has exited' },
    });
  });
});

it('a port that closes says so, and is left with no listener', async () => {
  const { port1, port2 } = new MessageChannel();
  const call = failureOf(open(new MessagePortDriver(port1)).invoke('echo'));
  port2.close();
  expect(await call).toMatchObject({ code: Disconnected, data: { reason: 'The port was closed' } });
  expect(['message', 'messageerror', 'close'].map((type) => port1.listenerCount(type))).toEqual([
    0, 0, 0,
  ]);
});
