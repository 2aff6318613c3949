import { createDedupeStore, link, NexusError, NexusErrorCode } from 'nexus-bus/transports';
import { describe, expect, it, vi } from 'vitest';
import { storeKeyOf } from '../../src/transports/endpoint/keys';
import { tick, useFakeClock, watch } from '../bus/harness';
import { busForTest } from './support/lines';
import {
  alone,
  deferred,
  drain,
  failureOf,
  HandDriver,
  open,
  pair,
  patiently,
} from './support/wire';

const { CircuitOpen, Disconnected, InvalidParams } = NexusErrorCode;

useFakeClock();

it('a gateway keeps the keys of two callers apart that have no identity', async () => {
  const gateway = busForTest({ defaultPriority: 'critical' });
  const [upstream, server] = pair();
  link(gateway, upstream, { send: ['open'] });
  let sessions = 0;
  server.handle('open', () => ++sessions);
  const call = () => {
    const [caller, end] = pair();
    link(gateway, end, { accept: ['open'] });
    return caller.invoke({ method: 'open', idempotencyKey: 'k' });
  };
  expect([await call(), await call()]).toEqual([1, 2]);
});

describe('a handler that passes on', () => {
  function priceTwice(optionsFrom) {
    const [[client, shop], [upstream, pricing]] = [pair(), pair()];
    pricing.handle('price', ({ sku }) => sku);
    shop.handle('cart', async (_, context) => {
      const options = optionsFrom(context, client.driver.sent[0]);
      const price = (sku) => upstream.invoke({ method: 'price', params: { sku }, ...options });
      return [await price('tea'), await price('jam')];
    });
    return client.invoke({ method: 'cart', retryCount: 1 });
  }

  it('the metadata as it was on the wire gets an answer of its own to each call', async () => {
    expect(await priceTwice((_, { metadata }) => ({ metadata }))).toEqual(['tea', 'jam']);
  });

  it('its key to two calls with different params is refused the second', async () => {
    const error = await failureOf(priceTwice(({ idempotencyKey }) => ({ idempotencyKey })));
    expect(error.code).toBe(InvalidParams);
  });
});

it('a call that is in flight at clearQueue is not sent again', async () => {
  const client = alone();
  const outcome = watch(client.invoke({ method: 'order', retryCount: 2, retryDelay: 10 }));
  client.clearQueue();
  client.driver.become('offline');
  client.driver.become('online');
  await tick(100);
  expect(outcome.error).toMatchObject({ code: Disconnected });
  expect(client.driver.sent.filter(({ method }) => method === 'order')).toHaveLength(1);
});

it('endless retries end when the driver closes for good', async () => {
  const client = alone();
  const outcome = watch(client.invoke({ method: 'm', retryCount: Infinity }));
  client.driver.become('closed');
  await tick();
  expect(outcome.error).toMatchObject({ code: Disconnected });
});

it('a result that comes after its deadline counts towards maxBytes', async () => {
  const bus = busForTest({ defaultPriority: 'critical' });
  const [client, end] = pair(
    {},
    { identity: 'u', dedupe: createDedupeStore({ maxBytes: 50_000 }) },
  );
  const handler = vi.fn(() => new Promise((done) => setTimeout(done, 10, 'x'.repeat(20_000))));
  bus.handle('read', handler);
  link(bus, end, { accept: ['read'] });
  for (const idempotencyKey of ['a', 'b', 'c', 'd', 'a']) {
    watch(client.invoke({ method: 'read', idempotencyKey, metadata: { nexusTimeout: 1 } }));
    await tick(20);
  }
  expect(handler).toHaveBeenCalledTimes(5);
});

describe('a result that is kept for a retry', () => {
  /** Calls twice with one key. */
  async function callTwice(result, options = {}) {
    const [client, end] = pair({}, options);
    const handler = vi.fn(() => result);
    end.handle('read', handler);
    const call = () => client.invoke({ method: 'read', idempotencyKey: 'k' });
    return { answers: [await call(), await call()], runs: handler.mock.calls.length };
  }

  it('takes no room for members that are undefined', async () => {
    const blanks = Array.from({ length: 50 }, (_, index) => [`field${index}`, undefined]);
    const options = { identity: 'u', dedupe: createDedupeStore({ maxBytes: 1000 }) };
    expect((await callTwice(Object.fromEntries(blanks), options)).runs).toBe(1);
  });

  it('is copied without a call of the constructor of an array subclass', async () => {
    class Rows extends Array {
      constructor(rows) {
        super();
        made++;
        Object.assign(this, rows);
      }
    }
    let made = 0;
    expect((await callTwice(new Rows(['tea']))).answers).toEqual([['tea'], ['tea']]);
    expect(made).toBe(1);
  });

  it('has a getter read once for the copy, and once for the first answer', async () => {
    const total = vi.fn(() => 3);
    await callTwice({
      get total() {
        return total();
      },
      at: new Date(0),
    });
    expect(total).toHaveBeenCalledTimes(2);
  });
});

// A cluster stores these texts, and a server of another release has to find them.
it.each([
  ['order#7', '["order#7","pay","ada"]', false],
  ['nexus:a', '["nexus:a","pay","ada"]', true],
  ['nexus:a#1#07', '["nexus:a#1#","pay","ada"]07', true],
  ['nexus:a#1234567890123456', '["nexus:a#1234567890123456","pay","ada"]', true],
  [undefined, '[["nexus:web",1],"pay","ada"]', false],
])('the key %s is stored as %s', (nexusKey, text, isMade) => {
  const call = { jsonrpc: '2.0', id: 1, from: 'nexus:web', method: 'pay', metadata: { nexusKey } };
  expect(storeKeyOf({ identity: 'ada' }, call)).toMatchObject({ text, isMade });
});

it.each([InvalidParams, CircuitOpen])('a linked handler that throws %i has run', async (code) => {
  const bus = busForTest({ defaultPriority: 'critical' });
  const [client, end] = pair();
  const handler = vi.fn(() => Promise.reject(new NexusError('After the write', code)));
  bus.handle('pay', handler);
  link(bus, end, { accept: ['pay'] });
  const pay = () => failureOf(client.invoke({ method: 'pay', idempotencyKey: 'k' }));
  expect([await pay(), await pay()]).toMatchObject([{ code }, { code }]);
  expect(handler).toHaveBeenCalledOnce();
});

it('a caller that is offline for a while still goes back to the peer that has its call', async () => {
  const client = open(new HandDriver({ shared: true }), { instanceId: 'client' });
  watch(client.invoke({ method: 'pay', timeout: 1500, retryCount: 3, retryDelay: 10 }));
  const [{ id }] = client.driver.sent;
  const held = { method: 'rpc.nexus.held', from: 'holder', params: { version: 1, id } };
  await drain();
  client.driver.bring({ jsonrpc: '2.0', to: 'client', ...held });
  await tick(1400);
  client.driver.become('offline');
  await tick(1300);
  client.driver.become('online');
  expect(client.driver.sent.map(({ to }) => to)).toEqual([undefined, 'holder']);
});

it('a retry joins its run also when its client is at the limit of calls in flight', async () => {
  // The fake clock takes quadratic time for so many timers.
  vi.useRealTimers();
  const [client, server] = [alone(), open(new HandDriver({ accepted: true }))];
  [client.driver.peer, server.driver.peer] = [server.driver, client.driver];
  const payment = deferred();
  const handler = vi.fn(() => payment.promise);
  server.handle('pay', handler);
  const pay = () =>
    client.invoke({ method: 'pay', retryCount: 1, retryDelay: 10, timeout: Infinity });
  const results = Promise.all(Array.from({ length: 6000 }, pay));
  await drain();
  client.driver.become('offline');
  client.driver.become('online');
  await vi.waitUntil(() => client.driver.sent.length >= 12_000, patiently);
  await drain();
  payment.resolve('paid');
  expect(await results).toEqual(Array(6000).fill('paid'));
  expect(handler).toHaveBeenCalledTimes(6000);
});

it('a retry reaches the successor of a destroyed bus whose handler obeyed its signal', async () => {
  const [client, end] = pair();
  const [first, second] = [1, 2].map(() => busForTest({ defaultPriority: 'critical' }));
  first.handle('job', (_, { signal }) => {
    return new Promise((_, reject) =>
      signal.addEventListener('abort', () => reject(signal.reason)),
    );
  });
  second.handle('job', () => 'done');
  link(first, end, { accept: ['job'] });
  const outcome = watch(client.invoke({ method: 'job', retryCount: 3, retryDelay: 50 }));
  await tick(10);
  first.destroy();
  link(second, end, { accept: ['job'] });
  await tick(100);
  expect(outcome.value).toBe('done');
});

it('a peer without keys may stamp the params of each try', async () => {
  const server = alone();
  const handler = vi.fn(() => 'paid');
  server.handle('pay', handler);
  await drain();
  for (const at of [1, 2]) {
    server.driver.bring({ jsonrpc: '2.0', id: 'x1', from: 'old', method: 'pay', params: { at } });
  }
  expect(server.driver.sent.map(({ result }) => result)).toEqual(['paid', 'paid']);
  expect(handler).toHaveBeenCalledOnce();
});

it('a key that is used again with another file is refused, and with the same one is not', async () => {
  const server = alone();
  server.handle('save', ({ file }) => file.name);
  const files = [
    ['tea', 'a.txt'],
    ['tea', 'a.txt'],
    ['more tea', 'a.txt'],
    ['tea', 'b.txt'],
  ];
  for (const [id, [text, name]] of files.entries()) {
    const params = { file: new File([text], name) };
    server.driver.bring({
      jsonrpc: '2.0',
      id,
      method: 'save',
      params,
      metadata: { nexusKey: 'k' },
    });
  }
  await tick();
  const answers = server.driver.sent.map(({ result, error }) => result ?? error.code);
  expect(answers).toEqual(['a.txt', 'a.txt', InvalidParams, InvalidParams]);
});

it("a page that has reloaded is not sent the answer to its predecessor's keyed call", async () => {
  const shell = open(new HandDriver({ needsGreeting: true }));
  const saved = deferred();
  shell.handle('save', () => saved.promise);
  const hello = (from) => ({
    jsonrpc: '2.0',
    id: 'rpc.nexus.hello',
    method: 'rpc.nexus.hello',
    from,
  });
  const save = (from) => ({
    jsonrpc: '2.0',
    id: `${from}-1`,
    method: 'save',
    from,
    metadata: { nexusKey: 'k' },
  });
  await tick();
  for (const message of [hello('old'), save('old'), hello('new'), save('new')])
    shell.driver.bring(message);
  saved.resolve('saved');
  await tick();
  expect(shell.driver.sent.filter(({ result }) => result === 'saved')).toMatchObject([
    { id: 'new-1' },
  ]);
});
