import type { Connection } from 'nexus-bus';
import { describe, expect, it } from 'vitest';
import { hear, setup, setupSync, tick, useFakeClock, watch } from './harness';

useFakeClock();

describe('a peer that reacts while it is being told', () => {
  it('is heard in the order of its reactions, also if a critical listener emits meanwhile', async () => {
    const { bus } = setup();
    let count = 0;
    const peer: Connection = bus.connect({ event: () => peer.emit('state', ++count) });
    const [heard, cursor] = [hear(bus, 'state'), bus.cursor('state')];
    bus.on('save', () => bus.emit('log'));
    bus.emit('save', 0, { priority: 'critical' });
    await tick();
    expect([heard, cursor.value]).toEqual([[1, 2], 2]);
  });

  it('has as many rounds as the depth limit allows', () => {
    const { bus, errors } = setupSync();
    const peer: Connection = bus.connect({ event: (_, round) => peer.emit('pong', round) });
    const heard = hear(bus, 'pong');
    bus.on('pong', (round) => round < 100 && bus.emit('ping', round + 1));
    bus.emit('ping', 1);
    expect([heard.length, errors]).toEqual([100, []]);
  });

  it('by an emit does not reach another peer before its cause', () => {
    const { bus } = setup();
    const told: string[] = [];
    bus.connect({ event: (name) => name === 'saving' && bus.emit('saved') });
    bus.connect({ event: (name) => told.push(name) });
    bus.emit('saving');
    expect(told).toEqual(['saving', 'saved']);
  });
});

describe('what waits behind a request', () => {
  function withPeer(onEvent = (_name: string, _connection: Connection) => {}) {
    const { bus } = setup();
    const wire: unknown[] = [];
    const connection: Connection = bus.connect({
      event(name, payload) {
        wire.push(payload === undefined ? name : structuredClone(payload));
        onEvent(name, connection);
      },
      request: async (name) => void wire.push(name),
      close: () => wire.push('closed'),
    });
    return { bus, wire };
  }

  it('includes a later request, while an async listener looks at the first', async () => {
    const { bus, wire } = withPeer();
    bus.on('open', async () => {});
    watch(bus.request('open'));
    bus.emit('edit');
    watch(bus.request('save'));
    await tick(10);
    expect(wire).toEqual(['open', 'edit', 'save']);
  });

  it('goes out with the payload that it had at the emit', async () => {
    const { bus, wire } = withPeer();
    const batch = [1, 2, 3];
    watch(bus.request('open'));
    bus.emit('batch', batch);
    batch.length = 0;
    await tick(10);
    expect(wire).toEqual(['open', [1, 2, 3]]);
  });

  it('is not told to a peer that has closed meanwhile', async () => {
    const { bus, wire } = withPeer((name, connection) => name === 'bye' && connection());
    watch(bus.request('open'));
    bus.emit('bye');
    bus.emit('secret');
    await tick(10);
    expect(wire).toEqual(['open', 'bye', 'closed']);
  });
});

it("a handler's answer reaches a peer before the event of the next request", async () => {
  const { bus } = setup();
  const wire: unknown[] = [];
  const peer = bus.connect({ event: (_, version) => wire.push(version) });
  bus.handle('get', () => 'version 1');
  bus.handle('set', () => bus.emit('changed', 'version 2'));
  void peer.request('get', null).then((version) => wire.push(version));
  void peer.request('set', null);
  await tick(10);
  expect(wire).toEqual(['version 1', 'version 2']);
});
