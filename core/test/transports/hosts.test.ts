import { webcrypto } from 'node:crypto';
import { circuitBreaker, Nexus } from 'nexus-bus';
import { link, NexusErrorCode, WebSocketDriver } from 'nexus-bus/transports';
import { afterEach, beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { WebSocket } from 'ws';
import { stubSignalsWithoutReason } from '../support/signals-without-reason';
import { alone, drain, failureOf, never, open, pair } from './support/wire';
import { serverForTest } from './support/ws-server';

afterEach(() => void vi.useRealTimers());

describe.each([
  ['no crypto', undefined],
  [
    'a crypto that refuses 64-bit arrays',
    {
      getRandomValues(array) {
        if (array.BYTES_PER_ELEMENT === 8) throw new TypeError('Not an integer array');
        return webcrypto.getRandomValues(array);
      },
    },
  ],
  [
    'a crypto that refuses all calls',
    {
      getRandomValues() {
        throw new Error('Disallowed operation called within global scope');
      },
    },
  ],
])('with %s', (_, crypto) => {
  beforeEach(() => void vi.stubGlobal('crypto', crypto));

  it('endpoints get ids of their own, and call each other', async () => {
    const [a, b] = pair();
    b.handle('m', () => 1);
    expect(await a.invoke('m')).toBe(1);
    expect(a.instanceId).not.toBe(b.instanceId);
  });

  it('a link gives each event an id of its own', async () => {
    const ends = pair();
    const [a, b] = ends.map((endpoint) => {
      const bus = new Nexus({ defaultPriority: 'critical' });
      link(bus, endpoint, { send: ['n'], accept: ['n'] });
      return bus;
    });
    const listener = vi.fn();
    b.on('n', listener);
    a.emit('n', 1);
    a.emit('n', 2);
    await drain();
    expect(listener.mock.calls).toEqual([[1], [2]]);
  });
});

describe('where signals have no reason', () => {
  beforeEach(stubSignalsWithoutReason);

  function hanging() {
    const [a, b] = pair();
    const signals = [];
    b.handle('m', (_, { signal }) => (signals.push(signal), never()));
    return { a, b, signals };
  }

  it.each(['before', 'during'])('an abort %s a call rejects with an AbortError', async (when) => {
    const controller = new AbortController();
    if (when === 'before') controller.abort();
    const call = failureOf(alone().invoke({ method: 'm', signal: controller.signal }));
    controller.abort();
    expect(await call).toMatchObject({ name: 'AbortError' });
  });

  it.each([
    ['its caller aborts', (controller) => controller.abort()],
    ['its endpoint is destroyed', (_, endpoint) => endpoint.destroy()],
  ])("a handler's signal aborts with an AbortError when %s", async (_, act) => {
    const { a, b, signals } = hanging();
    const controller = new AbortController();
    void failureOf(a.invoke({ method: 'm', signal: controller.signal }));
    await drain();
    act(controller, b);
    await drain();
    expect([signals[0].aborted, signals[0].reason.name]).toEqual([true, 'AbortError']);
  });

  it('an aborted request of a linked bus aborts the remote handler, and opens no breaker', async () => {
    const [near, far] = pair();
    const [a, b] = [0, 1].map(() => new Nexus({ defaultPriority: 'critical' }));
    link(a, near, { send: ['m'] });
    link(b, far, { accept: ['m'] });
    const [signals, breaker] = [[], circuitBreaker({ threshold: 1 })];
    b.handle('m', (_, { signal }) => (signals.push(signal), never()), { breaker });
    const controller = new AbortController();
    const request = failureOf(a.request('m', 1, { signal: controller.signal }));
    await drain();
    controller.abort();
    await request;
    await drain();
    expect([signals[0].aborted, breaker.state]).toEqual([true, 'closed']);
  });
});

describe('running all timers returns', () => {
  beforeEach(() => void vi.useFakeTimers());

  it('with a call whose timeout is Infinity, which goes on waiting', () => {
    const endpoint = alone({ timeout: Infinity });
    void failureOf(endpoint.invoke('m'));
    vi.runAllTimers();
    expect(endpoint.getMetrics().pendingMessages).toBe(1);
  });

  it('with a request on a link, whose call has no timeout of its own', async () => {
    const endpoint = alone();
    const bus = new Nexus({ defaultPriority: 'critical' });
    link(bus, endpoint, { send: ['m'] });
    const request = bus.request('m', 1, 100);
    expect(vi.getTimerCount()).toBe(1);
    vi.runAllTimers();
    expect((await failureOf(request)).code).toBe(NexusErrorCode.Timeout);
  });
});

it('a linked bus takes the mark for no deadline as Infinity, not as a very long wait', () => {
  const endpoint = alone();
  const bus = new Nexus({ defaultPriority: 'critical' });
  onTestFinished(() => bus.destroy());
  const request = vi.fn(never);
  bus.connect({ request });
  link(bus, endpoint, { accept: ['m'] });
  const metadata = { nexusTimeout: 2 ** 52 };
  endpoint.driver.bring({ jsonrpc: '2.0', id: 1, method: 'm', metadata });
  expect(request.mock.calls[0][2].timeout).toBe(Infinity);
});

it('measures a text in bytes where there is no Blob', () => {
  vi.stubGlobal('Blob', undefined);
  const text = JSON.stringify({ jsonrpc: '2.0', method: 'é注🍵' });
  const [fits, overflows] = [0, 1].map((short) => {
    const endpoint = alone({ maxMessageSize: Buffer.byteLength(text) - short });
    endpoint.driver.bring(text);
    return endpoint.errors;
  });
  expect([fits, overflows]).toMatchObject([[], [{ code: NexusErrorCode.LimitExceeded }]]);
});

it('reads a binary frame where there is no TextDecoder, and refuses one that is no text', async () => {
  const server = await serverForTest((socket) => {
    socket.send(Buffer.from([0xff]));
    socket.send(Buffer.from('{"jsonrpc":"2.0","method":"n","params":["100% 🍵"]}'));
  });
  vi.stubGlobal('TextDecoder', undefined);
  const client = open(new WebSocketDriver({ url: server.url, WebSocket }));
  const params = await new Promise((resolve) => client.onNotification('n', resolve));
  expect([params, client.errors]).toMatchObject([
    ['100% 🍵'],
    [{ code: NexusErrorCode.ParseError }],
  ]);
});
