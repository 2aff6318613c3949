import { NexusError, NexusErrorCode } from 'nexus-bus';
import { describe, expect, it, vi } from 'vitest';
import { hear, LANES, nexusError, setup, setupSync, thrownBy } from './harness';

const exceeded = (subject: string) => nexusError(NexusErrorCode.LimitExceeded, subject);

describe('the queue limit', () => {
  it.each(LANES.slice(1))(
    'makes emit throw on a full %s lane, and the bus goes on',
    async (priority) => {
      const { bus } = setup({ limits: { queue: 2 }, defaultPriority: priority });
      const heard = hear(bus, 'tick');
      bus.emit('tick', 1);
      bus.emit('tick', 2);
      const error = thrownBy(() => bus.emit('tick', 3));
      expect([error, error]).toEqual([exceeded('queue'), exceeded('tick')]);
      await bus.settled();
      bus.emit('tick', 4);
      await bus.settled();
      expect(heard).toEqual([1, 2, 4]);
    },
  );

  it('is for each lane', async () => {
    const { bus } = setup({ limits: { queue: 1 } });
    const heard = hear(bus, 'a');
    for (const priority of LANES) bus.emit('a', priority, { priority });
    await bus.settled();
    expect(heard).toEqual(LANES);
  });

  it.each(['event', 'listener'])(
    'leaves no mark of an emit refused for the lane of the %s',
    async (whose) => {
      const teleport = vi.fn();
      const { bus } = setup({
        limits: { queue: 1 },
        replayMemory: 5,
        teleport,
        defaultPriority: whose === 'event' ? 'normal' : 'critical',
      });
      const heard = hear(bus, 'a', whose === 'event' ? {} : { priority: 'normal' });
      bus.emit('a', 1);
      expect(thrownBy(() => bus.emit('a', 2))).toEqual(exceeded('queue'));
      await bus.settled();
      expect([heard, hear(bus, 'a', true), teleport.mock.calls]).toEqual([[1], [1], [['a', 1]]]);
    },
  );

  it('rejects a request, and reports a remote event', async () => {
    const { bus, errors } = setup({ limits: { queue: 1 } });
    bus.emit('a');
    bus.feed('a');
    await expect(bus.request('a')).rejects.toEqual(exceeded('queue'));
    expect(errors).toEqual([exceeded('queue')]);
  });

  it('is a million by default', () => {
    const { bus } = setup();
    for (let n = 0; n < 1_000_000; n++) bus.emit('a');
    expect(thrownBy(() => bus.emit('a'))).toEqual(exceeded('queue'));
  });
});

describe('the depth limit', () => {
  it.each([
    [undefined, 100],
    [3, 3],
  ])('of %s stops a loop of critical emits after %i, each time', (depth, calls) => {
    const { bus, errors } = setupSync({ limits: { depth } });
    const listener = vi.fn(() => bus.emit('loop'));
    bus.on('loop', listener);
    bus.emit('loop');
    bus.emit('loop');
    expect(listener).toHaveBeenCalledTimes(2 * calls);
    expect(errors).toEqual([exceeded('depth'), exceeded('loop')]);
  });

  it.each(['a critical listener', 'a cursor'])('stops a loop through %s', (way) => {
    const { bus, errors } = setup();
    const again = () => bus.emit('loop');
    if (way === 'a cursor') bus.cursor('loop').subscribe(again);
    else bus.on('loop', again, { priority: 'critical' });
    again();
    expect(errors).toEqual([exceeded('depth')]);
  });

  it('stops a loop of critical requests', async () => {
    const { bus } = setupSync();
    bus.handle('loop', () => bus.request('loop'));
    await expect(bus.request('loop')).rejects.toEqual(exceeded('depth'));
  });

  it('stops a listener that emits for ever during its replay', () => {
    const { bus, errors } = setupSync({ replayMemory: 1 });
    let calls = 0;
    bus.emit('loop');
    bus.on('loop', () => ++calls < 100_000 && bus.emit('loop'), true);
    expect(errors).toEqual([exceeded('depth')]);
  });

  it('still lets the deepest listener queue an event', async () => {
    const { bus } = setupSync({ limits: { depth: 1 } });
    const heard = hear(bus, 'b');
    bus.on('a', () => bus.emit('b', 1, { priority: 'high' }));
    bus.emit('a');
    await bus.settled();
    expect(heard).toEqual([1]);
  });

  it('does not count critical requests that have returned', async () => {
    const { bus } = setupSync({ limits: { depth: 2 } });
    bus.handle('a', (n) => n);
    expect(await Promise.all([1, 2, 3].map((n) => bus.request('a', n)))).toEqual([1, 2, 3]);
  });
});

describe('the names limit', () => {
  it('forgets the least recently emitted name, with no error', () => {
    const { bus, errors } = setupSync({ replayMemory: 1, limits: { names: 3 } });
    for (const name of 'abcad') bus.emit(name, name);
    expect([hear(bus, '*', true), errors]).toEqual([['c', 'a', 'd'], []]);
  });

  it('spares a name that is watched', () => {
    const { bus } = setupSync({ replayMemory: 1, limits: { names: 3 } });
    bus.on('a', () => {});
    bus.cursor('b').subscribe(() => {});
    for (const name of 'abcdefg') bus.emit(name, name);
    expect(hear(bus, '*', true)).toEqual(['a', 'b', 'g']);
  });

  it('counts slots, and a cursor whose slot was forgotten follows again once it is read', () => {
    const { bus } = setupSync({ limits: { names: 2 } });
    const cursor = bus.cursor('a', 0);
    bus.emit('a', 1);
    for (const name of 'bcd') {
      bus.cursor(name);
      bus.emit(name);
    }
    expect(cursor.value).toBe(0);
    bus.emit('a', 2);
    expect(cursor.value).toBe(2);
  });

  it('keeps 10,000 names by default, and never more', () => {
    const { bus } = setupSync({ replayMemory: 1 });
    for (let n = 0; n < 10_000; n++) bus.emit(`row:${n}`, n);
    expect(hear(bus, '*', true)).toHaveLength(10_000);
    for (let n = 10_000; n < 25_000; n++) bus.emit(`row:${n}`, n);
    const kept = hear(bus, '*', true);
    expect(kept.length).toBeLessThanOrEqual(10_000);
    expect(kept.length).toBeGreaterThanOrEqual(8000);
    expect(kept[0]).toBe(25_000 - kept.length);
  });

  it('spares a name that was emitted again since the last one was forgotten', () => {
    const { bus } = setupSync({ replayMemory: 1, limits: { names: 3 } });
    for (const name of 'abcdbe') bus.emit(name, name);
    expect(hear(bus, '*', true)).toEqual(['d', 'b', 'e']);
  });

  it('takes the slot of a new cursor for recently used', () => {
    const { bus } = setupSync({ replayMemory: { 'old:*': 1 }, limits: { names: 2 } });
    bus.emit('old:1', 1);
    const cursor = bus.cursor('a', 0);
    bus.emit('old:2', 2);
    bus.emit('a', 3);
    expect([hear(bus, 'old:*', true), cursor.value]).toEqual([[2], 3]);
  });

  it('gives way where every name is watched', () => {
    const { bus } = setupSync({ replayMemory: 1, limits: { names: 2 } });
    for (const name of 'abc') {
      hear(bus, name);
      bus.emit(name, name);
    }
    expect(hear(bus, '*', true)).toEqual(['a', 'b', 'c']);
  });
});

describe('NexusError', () => {
  it('is an Error with a code, data and a cause', () => {
    const error = new NexusError('Sold out', 409, { sku: 'tea' }, { cause: 'stock' });
    expect(error).toBeInstanceOf(Error);
    expect(error).toMatchObject({
      name: 'NexusError',
      message: 'Sold out',
      code: 409,
      data: { sku: 'tea' },
      cause: 'stock',
    });
  });

  it('claims nothing else, and a subclass claims only its own', () => {
    class SoldOut extends NexusError {}
    const values: unknown[] = [
      new SoldOut(''),
      new NexusError(''),
      new Error(),
      { name: 'NexusError', code: 1 },
      null,
      7,
    ];
    expect(values.filter((value) => value instanceof NexusError)).toEqual(values.slice(0, 2));
    expect(values.filter((value) => value instanceof SoldOut)).toEqual(values.slice(0, 1));
  });

  it('has codes that never change', () => {
    expect(NexusErrorCode).toEqual({
      ParseError: -32700,
      InvalidRequest: -32600,
      MethodNotFound: -32601,
      InvalidParams: -32602,
      InternalError: -32603,
      Timeout: -32001,
      SendFailed: -32002,
      InvalidResponse: -32003,
      CircuitOpen: -32004,
      Destroyed: -32005,
      LimitExceeded: -32006,
      Disconnected: -32007,
    });
  });
});
