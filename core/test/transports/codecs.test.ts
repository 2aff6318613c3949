import { once } from 'node:events';
import { connect as connectToNats } from '@nats-io/transport-node';
import * as devalue from 'devalue';
import { NatsDriver } from 'nexus-bus/nats';
import { NexusError, NexusErrorCode, WebSocketDriver } from 'nexus-bus/transports';
import superjson from 'superjson';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { WebSocket } from 'ws';
import { serializeOnce } from '../../src/transports/wire/text';
import { natsPath, startNats } from './support/nats-server';
import { failureOf, open, patiently } from './support/wire';
import { connect, serverForTest } from './support/ws-server';

const { LimitExceeded, ParseError, SendFailed } = NexusErrorCode;
const RICH = [new Date(0), new Map([[1n, new Set(['tea'])]]), { at: new Date(1), n: NaN }, 7n, /a/];

async function serve(codec, options = {}) {
  const ends = [];
  const server = await serverForTest((socket) => {
    const end = open(new WebSocketDriver({ socket, codec }), options);
    end.handle('echo', (params) => params);
    ends.push(end);
  });
  return Object.assign(server, { ends });
}

describe.each([
  ['superjson', superjson],
  ['devalue', devalue],
])('%s', (_, codec) => {
  it('carries params, results and the data of errors over a WebSocket', async () => {
    const warn = vi.spyOn(console, 'warn');
    const server = await serve(codec);
    const client = connect(server.url, { codec });
    for (const value of RICH) expect(await client.invoke('echo', value)).toEqual(value);
    server.ends[0].handle('fail', () => Promise.reject(new NexusError('No', 409, RICH)));
    expect(await failureOf(client.invoke('fail'))).toMatchObject({ code: 409, data: RICH });
    expect([client.errors, server.ends[0].errors, warn.mock.calls]).toEqual([[], [], []]);
  });

  it('is what a bare client speaks, and what the heartbeat does', async () => {
    const socket = new WebSocket((await serve(codec)).url);
    await once(socket, 'open');
    socket.send(codec.stringify({ jsonrpc: '2.0', id: 1, method: 'echo', params: [7n] }));
    expect(codec.parse(String((await once(socket, 'message'))[0])).result).toEqual([7n]);

    const methods = [];
    const server = await serverForTest((far) =>
      far.on('message', (text) => methods.push(codec.parse(String(text)).method)),
    );
    connect(server.url, { codec, heartbeat: 20 });
    await expect.poll(() => methods, patiently).toContain('rpc.nexus.ping');
  });

  it('tells `onError` of a peer that speaks JSON, and does not answer it', async () => {
    const server = await serve(codec);
    connect(server.url).notify('hello');
    await vi.waitUntil(() => server.ends[0]?.errors.length, patiently);
    const [end] = server.ends;
    expect(end.errors[0]).toMatchObject({
      code: ParseError,
      message: expect.stringContaining('same codec'),
    });
    expect(end.getMetrics().messagesSent).toBe(0);
  });

  it('keeps to `maxMessageSize` in both directions', async () => {
    const server = await serve(codec, { maxMessageSize: 500 });
    const client = connect(server.url, { codec }, { maxMessageSize: 1000 });
    expect((await failureOf(client.invoke('echo', 'x'.repeat(1000)))).message).toContain(
      'maxMessageSize',
    );
    client.notify('n', 'x'.repeat(600));
    await expect.poll(() => server.ends[0]?.errors[0]?.code, patiently).toBe(LimitExceeded);
  });

  it.skipIf(!natsPath)("carries values over NATS, and hands on a member's own calls", async () => {
    const server = await startNats();
    onTestFinished(() => server.stop());
    const connection = await connectToNats({ servers: server.address });
    onTestFinished(() => connection.close());
    const [caller, callee] = [0, 1].map(() =>
      open(new NatsDriver({ connection, subject: 'shop', queue: 'workers', codec })),
    );
    callee.handle('echo', (params) => params);
    const values = [...RICH, ...RICH, ...RICH, ...RICH];
    expect(await Promise.all(values.map((each) => caller.invoke('echo', each)))).toEqual(values);
  });
});

it('carries bytes by devalue, and fails the one call that it refuses', async () => {
  const client = connect((await serve(devalue)).url, { codec: devalue });
  expect((await failureOf(client.invoke('echo', { done() {} }))).code).toBe(SendFailed);
  expect(await client.invoke('echo', Uint8Array.of(1, 2))).toEqual(Uint8Array.of(1, 2));
});

describe('a broadcast', () => {
  const base64 = {
    stringify: (value) => btoa(devalue.stringify(value)),
    parse: (text) => devalue.parse(atob(text)),
  };

  /** How often the params are serialised for five clients, which each have to get their own message. */
  async function broadcast(inner, metadataOf = (_index) => ({ event: 'one' })) {
    const codec = { stringify: vi.fn((value) => inner.stringify(value)), parse: inner.parse };
    const { url, ends } = await serve(codec);
    const heard = new Map();
    for (let count = 0; count < 5; count++) {
      const client = connect(url, { codec: inner });
      client.onNotification('n', (got, { from, metadata }) => heard.set(from, [got, metadata]));
      await client.invoke('echo');
    }
    // devalue writes equal strings once, so this one must not change with the sender.
    const params = { at: new Date(0), name: ends[0].instanceId };
    serializeOnce(() =>
      ends.forEach((end, index) =>
        end.notify({ method: 'n', params, metadata: metadataOf(index) }),
      ),
    );
    await vi.waitUntil(() => heard.size === 5, patiently);
    expect(heard).toEqual(
      new Map(ends.map((end, index) => [end.instanceId, [params, metadataOf(index)]])),
    );
    return codec.stringify.mock.calls.filter(([message]) => message.params === params).length;
  }

  it.each([
    ['superjson', superjson],
    ['devalue', devalue],
  ])('is serialised once by %s', async (_, codec) => {
    expect(await broadcast(codec)).toBe(1);
  });

  it('is serialised for each client where the metadata differs, or the text is opaque', async () => {
    expect(await broadcast(devalue, (index) => ({ event: `${index}` }))).toBe(5);
    expect(await broadcast(base64)).toBe(5);
  });
});

it('refuses a codec that lacks a function', () => {
  const codec = { parse() {} };
  expect(() => new WebSocketDriver({ url: 'ws://127.0.0.1', WebSocket, codec })).toThrow(
    'Invalid codec',
  );
  expect(() => new NatsDriver({ connection: { publish() {} }, subject: 'a', codec })).toThrow(
    'Invalid codec',
  );
});
