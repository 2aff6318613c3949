import { describe, expect, it, vi } from 'vitest';
import { createBus } from 'nexus-bus/lean';
import { filled, LANES, setup, setupSync, throwing, thrownBy, typeError } from './harness';
import { setupPair, WAYS } from './two-buses';

const local = { kind: 'event', remote: false, replayed: false, context: undefined, metadata: {} };

describe('a detailed listener', () => {
  it.each(LANES)('gets the message as its one argument, in the %s lane', async (priority) => {
    const { bus } = setup();
    const listener = vi.fn();
    bus.on('ticket:*', listener, { detailed: true });
    bus.emit('ticket:closed', 7, { priority });
    await bus.settled();
    expect(listener.mock.calls).toEqual([[{ ...local, name: 'ticket:closed', payload: 7 }]]);
  });

  it('hears one event with once, which a request does not use up', async () => {
    const { bus } = setupSync();
    const listener = vi.fn();
    bus.once('save', listener, { detailed: true });
    bus.handle('save', () => 'saved');
    expect(await bus.request('save', 0)).toBe('saved');
    bus.emit('save', 1);
    bus.emit('save', 2);
    expect(listener.mock.calls).toEqual([[{ ...local, name: 'save', payload: 1 }]]);
  });

  it('is not given a request that was open before it came', async () => {
    const { bus } = setupSync();
    const listener = vi.fn();
    const answer = bus.request('save');
    bus.on('save', listener, { detailed: true });
    await bus.settled();
    bus.handle('save', () => 'saved');
    expect(await answer).toBe('saved');
    expect(listener).not.toHaveBeenCalled();
  });

  it.each(WAYS)('learns that an event came over %s, and none of the protocol', async (way) => {
    const { near, far } = setupPair(way);
    const heard: unknown[] = [];
    far.on('ping', (message) => heard.push(message), { detailed: true });
    near.emit('ping', 1);
    expect(await filled(heard, 1)).toEqual([{ ...local, name: 'ping', payload: 1, remote: true }]);
  });

  it('gets the context of a live event, and none with its replay', () => {
    const { bus } = setupSync({ replayMemory: 1 });
    const heard: unknown[] = [];
    const metadata = { trace: 't1' };
    bus.on('ping', (message) => heard.push(message), { detailed: true });
    bus.connect({}).emit('ping', 1, { context: { id: 'ada' }, metadata });
    bus.on('ping', (message) => heard.push(message), { detailed: true, replay: true });
    const remote = { ...local, name: 'ping', payload: 1, remote: true, metadata };
    expect(heard).toEqual([
      { ...remote, context: { id: 'ada' } },
      { ...remote, replayed: true },
    ]);
  });

  it('gets the message at each try, and its fallback the payload', () => {
    const { bus } = setupSync();
    const [listener, fallback] = [vi.fn(throwing('no')), vi.fn()];
    bus.on('ping', listener, { detailed: true, attempts: 2, backoff: 0, fallback });
    bus.emit('ping', 1);
    expect(listener.mock.calls).toEqual(Array(2).fill([{ ...local, name: 'ping', payload: 1 }]));
    expect(fallback.mock.calls).toEqual([['no', 1]]);
  });

  it('refuses what is no boolean, and a lean bus without the feature', () => {
    const { bus } = setup();
    const options = { detailed: 'yes' as never };
    expect(thrownBy(() => bus.on('a', () => {}, options))).toEqual(typeError('detailed'));
    expect(thrownBy(() => createBus().on('a', () => {}, options))).toEqual(typeError('detailed()'));
  });
});
