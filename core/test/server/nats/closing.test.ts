import { once } from 'node:events';
import { createConnection } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { NexusErrorCode } from 'nexus-bus';
import { describe, expect, it } from 'vitest';
import { gate, until } from '../support/site';
import { natsPath } from './support/cluster';
import { startCluster, visit } from './support/sites';

/** Two servers, and what a client of the second hears. */
async function startPair() {
  const { sites } = await startCluster(2);
  const bob = await visit(sites[1], 'bob');
  return { closing: sites[0], bob, heard: bob.hear('news:*') };
}

describe.skipIf(!natsPath)('a server of a cluster that closes', () => {
  it('first lets out the events that an async middleware holds', async () => {
    const { closing, heard } = await startPair();
    closing.bus.use(({ next }) => sleep(50).then(() => next()));
    closing.served.onDisconnect(({ id }) => closing.bus.emit('news:left', id));
    await visit(closing, 'ada');
    closing.bus.emit('news:price', 7);
    await closing.served.close();
    await until(() => expect(heard).toEqual([7, 'ada']));
    expect(closing.errors).toEqual([]);
  });

  it('waits for an HTTP route that is at work, and lets its event out', async () => {
    const { closing, heard } = await startPair();
    const answer = fetch(`http://127.0.0.1:${closing.port}/`);
    const [, response] = await once(closing.server, 'request');
    const closed = closing.served.close();
    await sleep(300);
    closing.bus.emit('news:price', 200);
    response.end('ok');
    await Promise.all([closed, answer]);
    await until(() => expect(heard).toEqual([200]));
    expect([closing.errors, closing.server.listenerCount('request')]).toEqual([[], 0]);
  });

  it('waits for a route that starts while it is waiting for a handler', async () => {
    const { closing, heard } = await startPair();
    const [started, finish] = [gate(), gate()];
    closing.bus.handle('do:pay', () => (started.open(), finish));
    const ada = await visit(closing, 'ada');
    ada.bus.request('do:pay').catch(() => {});
    await started;
    await ada.leave();
    const closed = closing.served.close();
    await sleep(100);
    const answer = fetch(`http://127.0.0.1:${closing.port}/`);
    const [, response] = await once(closing.server, 'request');
    finish.open();
    await sleep(300);
    closing.bus.emit('news:price', 200);
    response.end('ok');
    await Promise.all([closed, answer]);
    await until(() => expect(heard).toEqual([200]));
  });

  it('does not wait for pipelined HTTP requests whose socket has dropped', async () => {
    const { closing } = await startPair();
    const responses = [];
    closing.server.on('request', (_, response) => responses.push(response));
    const socket = createConnection(closing.port, '127.0.0.1');
    socket.write('GET / HTTP/1.1\r\nHost: shop\r\n\r\n'.repeat(2));
    await until(() => expect(responses).toHaveLength(2));
    socket.destroy();
    await once(responses[0], 'close');
    await closing.served.close({ timeout: 2000 });
    expect(closing.errors).toEqual([]);
  });

  it('does not take a client that comes back for a route at work', async () => {
    const { closing } = await startPair();
    await visit(closing, 'ada');
    const cameBack = once(closing.server, 'request');
    closing.bus.use(({ next }) => cameBack.then(() => next()));
    closing.bus.emit('news:price', 7);
    await closing.served.close({ timeout: 5000 });
    expect(closing.errors).toEqual([]);
  });

  it('aborts a handler that outlasts the timeout, and tells onError', async () => {
    const { closing } = await startPair();
    const started = gate();
    closing.bus.handle('do:pay', (_, { signal }) => (started.open(signal), gate()));
    const ada = await visit(closing, 'ada');
    ada.bus.request('do:pay').catch(() => {});
    const signal = await started;
    await closing.served.close({ timeout: 10 });
    expect(signal.reason).toMatchObject({ code: NexusErrorCode.Disconnected });
    expect(closing.errors).toMatchObject([
      { code: NexusErrorCode.Timeout, message: expect.stringContaining('reach no client') },
    ]);
  });
});
