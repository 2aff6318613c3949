import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join as joinPath } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { connect } from '@nats-io/transport-node';
import { NatsDriver } from 'nexus-bus/nats';
import { NexusErrorCode } from 'nexus-bus/transports';
import { beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { natsPath, startNats } from './support/nats-server';
import { failureOf, open, patiently } from './support/wire';

const { Disconnected, SendFailed } = NexusErrorCode;

const CONFIG = `authorization { users = [
  { user: admin, password: test }
  { user: reader, password: test, permissions: { publish: ["shop.to.*"] } }
  { user: narrow, password: test, permissions: { subscribe: ["shop", "shop.calls", "shop.to.*"] } }
] }`;

describe.skipIf(!natsPath)('what NATS loses', () => {
  let server;
  beforeEach(async () => {
    const folder = mkdtempSync(joinPath(tmpdir(), 'nats-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    writeFileSync(joinPath(folder, 'nats.conf'), CONFIG);
    server = await startNats(-1, ['-c', joinPath(folder, 'nats.conf')]);
    onTestFinished(() => server.stop());
  });

  async function join(user = 'admin', options = {}) {
    const connection = await connect({ servers: server.address, user, pass: 'test', ...options });
    onTestFinished(() => connection.close());
    const endpoint = open(new NatsDriver({ connection, subject: 'shop' }), { timeout: 30_000 });
    endpoint.handle('echo', (params) => params);
    await connection.flush();
    return Object.assign(endpoint, { connection });
  }

  const denied = { code: SendFailed, message: expect.stringContaining('Permissions Violation') };

  it('tells `onError` of each denied notification, and goes on with what is allowed', async () => {
    const [reader, other] = [await join('reader'), await join()];
    reader.notify('first');
    const allowed = reader.invoke({ method: 'echo', params: 1, to: other.instanceId });
    reader.notify('second');
    expect(await allowed).toBe(1);
    await expect.poll(() => reader.errors, patiently).toMatchObject([denied, denied]);
  });

  it('fails a denied call, and tells `onError`', async () => {
    const reader = await join('reader');
    expect(await failureOf(reader.invoke('echo'))).toMatchObject(denied);
    expect(reader.errors).toMatchObject([denied]);
  });

  it('leaves alone what others are denied on the same connection', async () => {
    const [reader, other] = [await join('reader'), await join()];
    reader.connection.publish('elsewhere');
    expect(await reader.invoke({ method: 'echo', params: 1, to: other.instanceId })).toBe(1);
    expect(reader.errors).toEqual([]);
  });

  it('fails the calls to an endpoint that is down, and no others', async () => {
    const [caller, up, down] = [await join(), await join(), await join()];
    down.destroy();
    await down.connection.flush();
    const outcomes = [up, down, up, down].map(({ instanceId: to }) =>
      caller.invoke({ method: 'echo', params: 1, to }).catch(({ code }) => code),
    );
    expect(await Promise.all(outcomes)).toEqual([1, Disconnected, 1, Disconnected]);
    expect(caller.errors).toEqual([]);
    caller.notify({ method: 'n', to: down.instanceId });
    await expect.poll(() => caller.errors, patiently).toMatchObject([{ code: Disconnected }]);
  });

  it('still calls by `to` where it may not subscribe below its address', async () => {
    const [narrow, other] = [await join('narrow'), await join()];
    expect(await narrow.invoke({ method: 'echo', params: 1, to: other.instanceId })).toBe(1);
    expect(narrow.errors).toEqual([]);
  });

  it.each([{ maxReconnectAttempts: 1, reconnectTimeWait: 10 }, { reconnect: false }])(
    'tells `onError` when a client with %j gives up',
    async (options) => {
      const endpoint = await join('admin', options);
      await server.stop();
      await expect.poll(() => endpoint.driver.status, patiently).toBe('closed');
      expect(endpoint.errors).toMatchObject([
        { code: Disconnected, message: expect.stringContaining('gave up') },
      ]);
    },
  );

  it('tells nothing when its owner closes the connection', async () => {
    const endpoint = await join();
    await endpoint.connection.close();
    await expect.poll(() => endpoint.driver.status, patiently).toBe('closed');
    expect(endpoint.errors).toEqual([]);
  });

  it('lets go of a message once the server has taken it', async () => {
    const endpoint = await join();
    const sent = [0, 1].map(() => new WeakRef({}));
    for (const params of sent) endpoint.notify('n', params.deref());
    await vi.waitUntil(async () => {
      await pause(10);
      gc();
      return sent.every((params) => !params.deref());
    }, patiently);
    expect(endpoint.getMetrics().messagesSent).toBe(2);
  });
});
