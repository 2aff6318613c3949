import { runInNewContext } from 'node:vm';
import { NexusErrorCode, WebSocketDriver } from 'nexus-bus/transports';
import { describe, expect, it, vi } from 'vitest';
import { serializeOnce } from '../../src/transports/wire/text';
import { failureOf, open, patiently } from './support/wire';
import { connect, serverForTest } from './support/ws-server';

/** Clients of a real server, and the server's end of each. */
async function connected(count = 1) {
  const ends = [];
  const server = await serverForTest((socket) => {
    const end = open(new WebSocketDriver({ socket }));
    end.handle('echo', (params) => params);
    ends.push(end);
  });
  const clients = Array.from({ length: count }, () => connect(server.url));
  await Promise.all(clients.map((client) => client.invoke('echo')));
  return { clients, ends, client: clients[0], end: ends[0] };
}

describe('a value that JSON would garble', () => {
  it.each([
    ['ArrayBuffer', new ArrayBuffer(1)],
    ['ArrayBuffer', runInNewContext('new ArrayBuffer(1)')],
    ['SharedArrayBuffer', new SharedArrayBuffer(1)],
    ['Float32Array', new Float32Array(1)],
    ['DataView', new DataView(new ArrayBuffer(1))],
    ['Blob', new Blob(['tea'])],
    ['Array Iterator', [1].values()],
    ['Generator', (function* () {})()],
    ['AsyncGenerator', (async function* () {})()],
    ['ReadableStream', new ReadableStream()],
    ['Promise', Promise.resolve()],
    ['function', () => {}],
    ['bigint', 1n],
  ])('fails its call with the path: %s', async (kind, body) => {
    const { client } = await connected();
    const params = { before: { deep: [{}] }, files: [{}, { body }] };
    expect(await failureOf(client.invoke('echo', params))).toMatchObject({
      code: NexusErrorCode.SendFailed,
      message: expect.stringContaining(`the ${kind} at params.files[1].body`),
    });
    expect(await client.invoke('echo', 1)).toBe(1);
  });

  it('is found in an array by index, as JSON reads it, and not through its iterator', async () => {
    const { client } = await connected();
    const list = Object.assign([() => {}], { *[Symbol.iterator]() {} });
    expect((await failureOf(client.invoke('echo', { list }))).message).toContain('params.list[0]');
  });

  it('fails a notification to `onError`, and an answer to its caller', async () => {
    const { client, end } = await connected();
    client.notify('upload', new ArrayBuffer(1));
    await expect
      .poll(() => client.errors[0]?.message, patiently)
      .toMatch(/upload.*ArrayBuffer at params\b/);
    end.handle('download', () => ({ bytes: new Uint8Array(1) }));
    expect((await failureOf(client.invoke('download'))).message).toContain('at result.bytes');
  });

  it('goes as its `toJSON` says, and an instance of a class as its fields', async () => {
    class Page {
      number = 1;
      next() {}
    }
    const { client } = await connected();
    expect(await client.invoke('echo', [Buffer.from([7]), new Date(0), new Page()])).toEqual([
      { type: 'Buffer', data: [7] },
      '1970-01-01T00:00:00.000Z',
      { number: 1 },
    ]);
  });
});

it.each([new Map([[1, 2]]), new Set([1]), new Error('No'), /tea/])(
  'sends %o as an empty object, with one warning a method for all connections',
  async (value) => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    const { clients, ends } = await connected(2);
    const kind = value.constructor.name;
    const methods = [`first:${kind}`, `second:${kind}`];
    for (const method of methods) {
      for (const end of ends) end.handle(method, (params) => params);
      for (const client of [...clients, ...clients])
        expect(await client.invoke(method, { value })).toEqual({ value: {} });
    }
    expect(warn.mock.calls).toEqual(
      methods.map((method) => [expect.stringContaining(`${kind} at params.value of ${method}`)]),
    );
  },
);

it('warns once of a `Map` in a result', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  const { client, end } = await connected();
  end.handle('prices', () => ({ prices: new Map([['tea', 450]]) }));
  await Promise.all([client.invoke('prices'), client.invoke('prices')]);
  expect(warn.mock.calls).toEqual([[expect.stringContaining('Map at result.prices of prices')]]);
});

describe('serializeOnce', () => {
  it.each([
    ['an object', (toJSON) => ({ price: { toJSON } }), { price: 450 }],
    ['a value that has to be wrapped', (toJSON) => ({ toJSON }), 450],
  ])('turns %s into text once for all clients', async (_, make, expected) => {
    const { clients, ends } = await connected(5);
    const heard = [];
    for (const client of clients)
      client.onNotification('price', (params, { from }) => heard.push([from, params]));
    const toJSON = vi.fn(() => 450);
    const params = make(toJSON);
    serializeOnce(() => ends.forEach((end) => end.notify('price', params)));
    await vi.waitUntil(() => heard.length === 5, patiently);
    expect(new Map(heard)).toEqual(new Map(ends.map((end) => [end.instanceId, expected])));
    expect(toJSON).toHaveBeenCalledOnce();
  });

  it('remembers nothing afterwards, also if the function throws', async () => {
    const { client, end } = await connected();
    const heard = [];
    client.onNotification('stock', ({ left }) => heard.push(left));
    const stock = { left: 2 };
    expect(() =>
      serializeOnce(() => {
        end.notify('stock', stock);
        throw new Error('No');
      }),
    ).toThrow('No');
    stock.left = 1;
    end.notify('stock', stock);
    await expect.poll(() => heard, patiently).toEqual([2, 1]);
  });
});
