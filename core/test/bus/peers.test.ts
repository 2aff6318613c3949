import { NexusErrorCode, type Peer } from 'nexus-bus';
import { describe, expect, it, vi } from 'vitest';
import {
  abortListeners,
  delay,
  hear,
  nexusError,
  pending,
  rejected,
  resolved,
  setup,
  setupSync,
  throwing,
  tick,
  typeError,
  useFakeClock,
  watch,
} from './harness';

useFakeClock();

const error = new Error('boom');
const envelope = { metadata: { trace: 1 }, context: 'ada' };

describe('a peer and events', () => {
  it("is told of local events and of other peers', but not of its own, fed or local-only ones", () => {
    const teleport = vi.fn();
    const { bus } = setupSync({ teleport });
    const [event, heard] = [vi.fn(), hear(bus, '*')];
    const connection = bus.connect({ event });
    bus.emit('local', 1);
    bus.connect({}).emit('other', 2, envelope);
    connection.emit('own', 3);
    bus.feed('fed', 4);
    bus.emit('private', 5, { local: true });
    expect(heard).toEqual([1, 2, 3, 4, 5]);
    expect(event.mock.calls).toEqual([
      ['local', 1, undefined],
      ['other', 2, expect.objectContaining(envelope)],
    ]);
    expect(teleport.mock.calls).toEqual([['local', 1]]);
  });

  it("can tell another peer's event that has no envelope from a local one", () => {
    const { bus } = setupSync();
    const event = vi.fn();
    bus.connect({ event });
    bus.connect({}).emit('a', 1);
    expect(event.mock.calls[0]![2]).toBeDefined();
  });

  it('is called as a method', () => {
    const { bus } = setupSync();
    const peer = { event: vi.fn(), request: vi.fn(), close: vi.fn() };
    bus.connect(peer);
    bus.emit('a');
    watch(bus.request('a'));
    bus.destroy();
    for (const method of Object.values(peer)) expect(method.mock.contexts[0]).toBe(peer);
  });

  it.each([throwing(error), () => Promise.reject(error)])(
    'is reported when it fails, and stops nobody (%#)',
    async (fail) => {
      const { bus, errors } = setupSync();
      const [event, heard] = [vi.fn(), hear(bus, 'a')];
      bus.connect({ event: fail });
      bus.connect({ event });
      bus.emit('a', 1);
      await tick();
      expect([heard, errors, event.mock.calls.length]).toEqual([[1], [error], 1]);
    },
  );

  it('never has a bad name thrown at it', async () => {
    const { bus, errors } = setup();
    const connection = bus.connect({});
    connection.emit('a:*', 1);
    expect(errors).toEqual([typeError('a:*')]);
    await expect(connection.request('', 1)).rejects.toEqual(typeError('name'));
    await expect(connection.request('a', 1, { timeout: -1 })).rejects.toEqual(typeError('timeout'));
  });
});

describe('a peer and requests', () => {
  it('is offered what nothing local took, in the order of connecting, until one takes it', async () => {
    const { bus } = setupSync();
    const peers = [vi.fn(), vi.fn(async () => 'second'), vi.fn()];
    for (const request of peers) bus.connect({ request });
    bus.handle('local', () => 'local');
    expect([await bus.request('local'), await bus.request('a', 1, 70)]).toEqual([
      'local',
      'second',
    ]);
    expect(peers[0]!.mock.calls).toEqual([['a', 1, expect.anything(), undefined]]);
    expect(peers[0]!.mock.calls[0]![2].timeout).toBe(70);
    expect(peers[2]).not.toHaveBeenCalled();
  });

  it('is offered an open request when it connects', async () => {
    const { bus } = setup();
    const outcome = watch(bus.request('a'));
    await tick(100);
    bus.connect({ request: async () => 1 });
    await tick();
    expect(outcome).toEqual(resolved(1));
  });

  it('is offered a request once, however many peers have just connected', async () => {
    const { bus } = setupSync();
    const request = vi.fn();
    for (const peer of [{ request }, { request() {} }, { request() {} }]) bus.connect(peer as Peer);
    watch(bus.request('a'));
    await tick(10);
    expect(request).toHaveBeenCalledOnce();
  });

  it('keeps a request that it took from a later handler', async () => {
    const { bus } = setupSync();
    bus.connect({ request: () => delay(10).then(() => 'peer') });
    const outcome = watch(bus.request('a'));
    bus.handle('a', () => 'handler');
    await tick(10);
    expect(outcome).toEqual(resolved('peer'));
  });

  it('rejects the request with its own rejection', async () => {
    const { bus } = setupSync();
    bus.connect({ request: () => Promise.reject(error) });
    await expect(bus.request('a')).rejects.toBe(error);
  });

  it('rejects the request with its error when it throws', async () => {
    const { bus, errors } = setupSync();
    bus.connect({ request: throwing(error) });
    const outcome = watch(bus.request('a'));
    await tick();
    expect([outcome.error, errors]).toEqual([error, []]);
  });

  it('sees the caller give up', async () => {
    const { bus } = setupSync();
    let seen!: AbortSignal;
    bus.connect({ request: (_, __, { signal }) => new Promise(() => (seen = signal)) });
    watch(bus.request('a', 1, 10));
    await tick(10);
    expect(seen.reason).toEqual(nexusError(NexusErrorCode.Timeout));
  });

  it("brings in a request whose envelope reaches the handler's context", async () => {
    const { bus } = setupSync();
    const { signal } = new AbortController();
    bus.handle('a', (n, { remote, metadata, context }) => ({ n, remote, metadata, context }));
    expect(await bus.connect({}).request('a', 1, { ...envelope, signal })).toEqual({
      n: 1,
      remote: true,
      ...envelope,
    });
    expect(abortListeners(signal)).toBe(0);
  });

  it('has its request offered to other peers, and never to itself or to teleport', async () => {
    const [teleport, own, other] = [vi.fn(), vi.fn(), vi.fn<NonNullable<Peer['request']>>()];
    const { bus } = setupSync({ teleport, requestTimeout: 50 });
    const connection = bus.connect({ request: own });
    bus.connect({ request: other });
    await tick();
    const outcome = watch(connection.request('a', 1, envelope));
    bus.feed('*nexus', { v: 1, type: 'request', id: 'x', name: 'fed', timeout: 10 });
    await tick(49);
    expect(outcome).toEqual(pending);
    await tick(1);
    expect(outcome).toEqual(rejected(nexusError(NexusErrorCode.Timeout)));
    expect(other.mock.calls).toEqual([
      ['a', 1, expect.anything(), expect.objectContaining(envelope)],
    ]);
    expect([own.mock.calls, teleport.mock.calls]).toEqual([[], []]);
  });

  it('does not pass on over teleport a request that a peer has thrown at', async () => {
    const teleport = vi.fn();
    const { bus } = setup({ teleport });
    bus.connect({ request: throwing(error) });
    const outcome = watch(bus.request('a'));
    await tick();
    expect([outcome, teleport.mock.calls]).toEqual([rejected(error), []]);
  });
});

describe('a connection', () => {
  it.each(['unsubscribe', 'destroy'])('closes its peer once on %s, and tells it no more', (how) => {
    const { bus } = setupSync();
    const peer = { event: vi.fn(), request: vi.fn(), close: vi.fn() };
    const connection = bus.connect(peer);
    if (how === 'destroy') bus.destroy();
    else connection.unsubscribe();
    expect(peer.close).toHaveBeenCalledOnce();
    bus.emit('a');
    watch(bus.request('a'));
    connection();
    bus.destroy();
    expect(Object.values(peer).map(({ mock }) => mock.calls.length)).toEqual([0, 0, 1]);
  });

  it('brings in nothing after it has ended', async () => {
    const { bus } = setupSync();
    const heard = hear(bus, 'a');
    const connection = bus.connect({});
    connection();
    connection.emit('a', 1);
    const outcome = watch(connection.request('a', 2));
    await tick();
    expect([heard, outcome]).toEqual([[], rejected(nexusError(NexusErrorCode.Disconnected))]);
  });

  it('closes at once on a destroyed bus', () => {
    const { bus } = setup();
    const close = vi.fn();
    bus.destroy();
    bus.connect({ close });
    expect(close).toHaveBeenCalledOnce();
  });

  it('reports a failing close, and destroy goes on', () => {
    const { bus, errors } = setup();
    const close = vi.fn();
    bus.connect({ close: throwing(error) });
    bus.connect({ close });
    bus.destroy();
    expect([errors, close.mock.calls.length]).toEqual([[error], 1]);
  });

  it('reports a close that throws, and does not miss one that is left out', () => {
    const { bus, reports } = setup();
    bus.connect({})();
    bus.connect({ close: throwing(error) })();
    expect(reports).toEqual([{ error, event: 'close' }]);
  });
});
