import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { current, load, pairs, releases, type Build } from './support/builds.ts';

function createBus(build: Build) {
  const bus = new (load(build).Nexus)();
  onTestFinished(() => bus.destroy());
  return bus;
}

async function shop(bus: ReturnType<typeof createBus>) {
  bus.on('cart:add', () => bus.emit('cart:changed', 1));
  bus.handle('price', () => 4.5);
  bus.handle('order', () => Promise.reject(new Error('Sold out')));
  bus.emit('cart:add', 'tea', { priority: 'high' });
  await bus.settled();
  await bus.request('price', 'tea');
  await expect(bus.request('order')).rejects.toThrow('Sold out');
}

describe.each(pairs)(
  'the devtools of $one.name on a bus of $other.name',
  ({ one: tools, other: owner }) => {
    const { connectReduxDevtools, eventGraph, play, record } = load(tools);

    it('record events, their causes, requests and replies', async () => {
      const bus = createBus(owner);
      const recorder = record(bus);
      await shop(bus);
      expect(recorder.stop().entries).toMatchObject([
        { type: 'emit', event: 'cart:add', payload: 'tea', priority: 'high' },
        { type: 'emit', event: 'cart:changed', payload: 1, cause: 'cart:add' },
        { type: 'request', event: 'price', payload: 'tea', reply: { ok: true, value: 4.5 } },
        { type: 'request', event: 'order', reply: { ok: false } },
      ]);
    });

    it('play a recording, without doubling what a listener emits again', async () => {
      const [recorded, played] = [createBus(owner), createBus(owner)];
      const recorder = record(recorded);
      await shop(recorded);
      const heard: unknown[] = [];
      played.on('cart:add', () => played.emit('cart:changed', 2));
      played.on('cart:*', (payload) => heard.push(payload));

      await play(played, recorder.stop(), { speed: Infinity });
      await played.settled();

      expect(heard).toEqual(['tea', 2]);
    });

    it('draw the graph of events', async () => {
      const bus = createBus(owner);
      const graph = eventGraph(bus);
      await shop(bus);
      expect(graph.toMermaid()).toMatch(/n0\["cart:add"\].*n1\["cart:changed"\].*n0 -->\|1\| n1/s);
    });

    it('send actions to Redux DevTools', async () => {
      const actions: string[] = [];
      const monitor = { init() {}, unsubscribe() {}, send: ({ type }: any) => actions.push(type) };
      vi.stubGlobal('__REDUX_DEVTOOLS_EXTENSION__', { connect: () => monitor });
      onTestFinished(() => void vi.unstubAllGlobals());
      const bus = createBus(owner);
      connectReduxDevtools(bus);
      await shop(bus);
      expect(actions).toEqual([
        'cart:add',
        'cart:changed',
        'price (request)',
        'price (reply)',
        'order (request)',
        'order (rejected)',
      ]);
    });
  },
);

describe.each(releases)('a recording made by $name', (release) => {
  const cycle: Record<string, unknown> = { name: 'root' };
  cycle.children = [{ parent: cycle }];
  const payloads = [
    undefined,
    { text: 'thé ☕', nothing: null, missing: undefined, list: [true, 1.5] },
    [NaN, Infinity, -Infinity, -0, 2n ** 70n],
    [new Date(0), /a+/gi, new URL('https://shop.example/cart?tea')],
    new Map([[{ sku: 'tea' }, new Set([1])]]),
    [new Uint8Array([1, 2]).buffer, new Uint8Array([255]), new Float64Array([0.5])],
    Object.assign(new Error('Sold out'), { sku: 'tea' }),
    { $type: 'Date', value: 'not one' },
    cycle,
  ];
  const lanes = ['critical', 'high', 'normal', 'background'] as const;

  it('plays whole in the current build: every kind of value, each in its lane', async () => {
    const sent = payloads.map((payload, index) => ({
      event: `value:${index}`,
      payload,
      priority: lanes[index % lanes.length],
    }));
    const recorded = createBus(release);
    const recorder = load(release).record(recorded);
    for (const { event, payload, priority } of sent) recorded.emit(event, payload, { priority });
    await shop(recorded);
    const text = JSON.stringify(recorder.stop());

    const bus = createBus(current);
    const played: unknown[] = [];
    bus.trace((record) => {
      if (record.type !== 'emit') return;
      played.push({ event: record.event, payload: record.payload, priority: record.priority });
    });
    await load(current).play(bus, text, { speed: Infinity });

    expect(JSON.parse(text).version).toBe(1);
    expect(played).toStrictEqual([
      ...sent,
      { event: 'cart:add', payload: 'tea', priority: 'high' },
      { event: 'cart:changed', payload: 1, priority: 'normal' },
    ]);
  });
});
