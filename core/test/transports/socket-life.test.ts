import { setTimeout as pause } from 'node:timers/promises';
import { NexusErrorCode, WebSocketDriver } from 'nexus-bus/transports';
import { describe, expect, it, vi } from 'vitest';
import { WebSocket } from 'ws';
import { deferred, failureOf, never, open, patiently } from './support/wire';
import { connect, serverForTest } from './support/ws-server';

const { Disconnected, LimitExceeded } = NexusErrorCode;
const AN_HOUR = { retryInterval: 3_600_000 };

const becomes = ({ driver }, status) => expect.poll(() => driver.status, patiently).toBe(status);

function statusesOf({ driver }) {
  const statuses = [];
  driver.onStatus((...change) => statuses.push(change));
  return statuses;
}

describe('an async `url`', () => {
  it('is awaited at each attempt, and a rejection is a failed attempt', async () => {
    const paths = [];
    const server = await serverForTest((_, request) => paths.push(request.url));
    let token = 0;
    const client = connect(async () => {
      await pause(1);
      if (++token % 2) throw new Error('No token');
      return `${server.url}/${token}`;
    });
    await becomes(client, 'online');
    server.cut();
    await expect.poll(() => paths, patiently).toEqual(['/2', '/4']);
    expect(client.errors).toEqual([new Error('No token'), new Error('No token')]);
  });

  it('is given up at `connectTimeout`, and then not used', async () => {
    const server = await serverForTest(() => {});
    const late = deferred();
    const url = vi.fn(never).mockReturnValueOnce(late.promise);
    const client = connect(url, {
      connectTimeout: 20,
      reconnect: { maxRetries: 1, retryInterval: 1 },
    });
    await becomes(client, 'closed');
    late.resolve(server.url);
    await becomes(connect(server.url), 'online');
    expect([url.mock.calls.length, server.connections]).toEqual([2, 1]);
  });

  it('is not used after `close()`', async () => {
    const server = await serverForTest(() => {});
    connect(async () => server.url).driver.close();
    await becomes(connect(server.url), 'online');
    expect(server.connections).toBe(1);
  });
});

describe('a server that closes with 4401', () => {
  const refusing = () => serverForTest((socket) => socket.close(4401, 'Log in'));
  const detail = { code: 4401, reason: 'Log in' };

  it('is told to `onStatus`', async () => {
    const client = connect((await refusing()).url, { reconnect: AN_HOUR });
    const statuses = statusesOf(client);
    await expect
      .poll(() => statuses, patiently)
      .toEqual([
        ['online', {}],
        ['offline', detail],
      ]);
  });

  it('is told to the calls in flight', async () => {
    const client = connect((await refusing()).url, { reconnect: AN_HOUR });
    expect(await failureOf(client.invoke('m'))).toMatchObject({ code: Disconnected, data: detail });
  });

  it('is told also if something is sent while the socket closes', async () => {
    const sockets = [];
    class Noted extends WebSocket {
      constructor(url) {
        sockets.push(super(url));
      }
    }
    const server = await serverForTest((socket) => {
      socket.close(4401, 'Log in');
      socket.pause();
    });
    const client = connect(server.url, { WebSocket: Noted, reconnect: AN_HOUR });
    const statuses = statusesOf(client);
    await vi.waitUntil(() => sockets[0].readyState === WebSocket.CLOSING, patiently);
    client.notify('n');
    server.sockets()[0].resume();
    await expect.poll(() => statuses.at(-1), patiently).toEqual(['offline', detail]);
    expect([client.getMetrics().queuedMessages, client.errors]).toEqual([1, []]);
  });

  it('closes the driver for good if `retryIf` says so', async () => {
    const server = await serverForTest((socket) =>
      server.connections < 3 ? socket.close(1012) : socket.close(4401, 'Log in'),
    );
    const retryIf = ({ code }) => code !== 4401;
    const client = connect(server.url, { reconnect: { retryInterval: 1, retryIf } });
    const statuses = statusesOf(client);
    await becomes(client, 'closed');
    client.driver.reconnectNow();
    await becomes(connect(server.url, { reconnect: false }), 'closed');
    expect([statuses.at(-1), server.connections]).toEqual([['closed', detail], 4]);
  });

  it('is tried again if `retryIf` throws', async () => {
    const server = await refusing();
    const retryIf = vi.fn(() => false).mockImplementationOnce(() => JSON.parse('{'));
    const client = connect(server.url, { reconnect: { retryInterval: 1, retryIf } });
    await becomes(client, 'closed');
    expect([server.connections, client.errors]).toEqual([2, [expect.any(SyntaxError)]]);
  });
});

it('tells `onStatus` the error of a failed attempt', async () => {
  const server = await serverForTest(() => {});
  await server.stop();
  const statuses = statusesOf(connect(server.url, { reconnect: false }));
  await expect
    .poll(() => statuses, patiently)
    .toMatchObject([['closed', { code: 1006, error: { code: 'ECONNREFUSED' } }]]);
});

describe('`maxRetries: 3`', () => {
  const reconnect = { maxRetries: 3, retryInterval: 1 };

  it.each([
    '{"jsonrpc":"2.0","id":null,"error":{"code":401,"message":"Log in"}}',
    '{"jsonrpc":"2.0","method":"error","params":["Log in"]}',
    '{"error":"Log in"}',
    'Log in',
  ])('makes four connections to a server that sends %s and closes', async (text) => {
    const server = await serverForTest((socket) => {
      socket.send(text);
      socket.close();
    });
    await becomes(connect(server.url, { reconnect }), 'closed');
    expect(server.connections).toBe(4);
  });

  it('counts anew after each connection that answered a call', async () => {
    const server = await serverForTest((socket) =>
      open(new WebSocketDriver({ socket })).handle('count', () => server.connections),
    );
    const client = connect(server.url, { reconnect });
    for (let count = 1; count < 7; count++) {
      expect(await client.invoke({ method: 'count', retryCount: 1, retryDelay: 0 })).toBe(count);
      server.cut();
    }
  });
});

it('skips the wait at `reconnectNow()`, and leaves an attempt or a connection alone', async () => {
  const server = await serverForTest(() => {});
  const url = vi.fn(() => server.url);
  const client = connect(url, { reconnect: AN_HOUR });
  await becomes(client, 'online');
  server.cut();
  await becomes(client, 'offline');
  client.driver.reconnectNow();
  client.driver.reconnectNow();
  await becomes(client, 'online');
  client.driver.reconnectNow();
  expect([url.mock.calls.length, client.driver.status]).toEqual([2, 'online']);
});

describe('`maxBufferedAmount`', () => {
  const MEGABYTE = 'x'.repeat(2 ** 20);

  it('disconnects a client that stops reading but goes on sending, and no other', async () => {
    const ends = [];
    const server = await serverForTest((socket) => {
      const end = open(new WebSocketDriver({ socket, heartbeat: 500 }));
      end.handle('get', () => MEGABYTE);
      ends.push(end);
    });
    const healthy = connect(server.url);
    await healthy.invoke('get');
    const deaf = new WebSocket(server.url).on('error', () => {});
    await vi.waitUntil(() => deaf.readyState === WebSocket.OPEN, patiently);
    deaf.pause();
    for (let id = 0; id < 200 && ends[1].driver.status === 'online'; id++) {
      deaf.send(JSON.stringify({ jsonrpc: '2.0', id, method: 'get' }));
      await pause(20);
    }
    deaf.terminate();
    expect(ends[1].errors).toMatchObject([
      { code: LimitExceeded, message: expect.stringContaining('maxBufferedAmount') },
    ]);
    expect([ends[1].driver.status, ends[0].driver.status]).toEqual(['closed', 'online']);
  });

  it('keeps a peer for as long as it gains on a burst', () => {
    vi.useFakeTimers();
    try {
      // The buffers of a real socket can't be drained by an exact amount.
      const socket = Object.assign(new EventTarget(), {
        readyState: 1,
        bufferedAmount: 0,
        send: () => (socket.bufferedAmount += 100),
        close() {},
      });
      const end = open(new WebSocketDriver({ socket, maxBufferedAmount: 150 }));
      for (let count = 0; count < 10; count++) end.notify('n');
      vi.advanceTimersByTime(1);
      for (let beat = 0; beat < 5; beat++) {
        socket.bufferedAmount -= 10;
        vi.advanceTimersByTime(10_000);
      }
      expect(end.driver.status).toBe('online');
      vi.advanceTimersByTime(10_000);
      expect([end.driver.status, vi.getTimerCount()]).toEqual(['closed', 0]);
    } finally {
      vi.useRealTimers();
    }
  });
});

describe('a server that relays', () => {
  /** As in a browser, which can't send a ping frame. */
  class WithoutPing extends WebSocket {
    ping = undefined;
  }

  async function relay({ echoes }) {
    const server = await serverForTest((socket) =>
      socket.on('message', (text) => {
        server.frames++;
        for (const other of server.sockets())
          if (echoes || other !== socket) other.send(String(text));
      }),
    );
    return Object.assign(server, { frames: 0 });
  }

  it.each([true, false])('brings the answer past a bystander (echoes: %s)', async (echoes) => {
    const server = await relay({ echoes });
    const clients = [0, 1, 2].map(() => connect(server.url, { shared: true }));
    await Promise.all(clients.map((client) => becomes(client, 'online')));
    const [caller, callee] = clients;
    for (const socket of server.sockets()) socket.send('{"type":"joined"}');
    callee.handle('quote', () => pause(50, 450));
    callee.handle('fail', () => Promise.reject(Object.assign(new Error('No'), { stack: 'ours' })));
    expect(await caller.invoke('quote')).toBe(450);
    expect((await failureOf(caller.invoke('fail'))).stack).not.toBe('ours');
    expect(clients.flatMap(({ errors }) => errors)).toEqual([]);
  });

  it('is not taken for dead because it answers no call', async () => {
    const server = await relay({ echoes: false });
    connect(server.url, { shared: true, heartbeat: 20, WebSocket: WithoutPing });
    await vi.waitUntil(() => server.frames > 5, patiently);
    expect(server.connections).toBe(1);
  });

  it.each([
    ['ping frames', WebSocket, false],
    ['the echo of a ping', WithoutPing, true],
  ])('is found dead by %s', async (_, Class, echoes) => {
    const server = await relay({ echoes });
    const client = connect(server.url, { shared: true, heartbeat: 100, WebSocket: Class });
    const statuses = statusesOf(client);
    await vi.waitUntil(() => server.connections && (!echoes || server.frames), patiently);
    server.sockets()[0].pause();
    await expect
      .poll(() => statuses[1], patiently)
      .toEqual(['offline', { code: 1006, reason: 'no sign of life' }]);
  });
});

it.each([
  [{ shared: 1 }, 'Invalid shared'],
  [{ maxBufferedAmount: -1 }, 'Invalid maxBufferedAmount'],
  [{ reconnect: { retryIf: false } }, 'Invalid retryIf'],
])('refuses the options %j', (options, message) => {
  expect(() => connect('ws://127.0.0.1', options)).toThrow(message);
});
