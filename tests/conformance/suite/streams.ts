import { NexusErrorCode } from 'nexus-bus';
import { beforeEach, expect, it, vi } from 'vitest';
import type { StreamHandle } from '../driver';
import { holdStreams, isCutOff, type HeldStream } from './held-streams';
import type { Stage } from './stage';

const join = { reduce: (text: string, word: string) => text + word, initial: '>' };

export function streams(stage: Stage) {
  const { settle, shown, setProps } = stage;
  let held: HeldStream[];
  let reader: StreamHandle;
  /** The payload and the state of each render. */
  let renders: ({ id: number } & ReturnType<StreamHandle['state']>)[];

  beforeEach(() => {
    held = holdStreams(stage.bus, 'words');
    renders = [];
  });

  async function mountReader(options: object = {}) {
    stage.mount(
      ({ stream, fromProps, read }) => {
        const id = fromProps(({ id }) => id);
        const enabled = fromProps(({ enabled }) => enabled);
        const { state } = (reader = stream('words', id, { enabled, ...options }));
        const getId = read(id);
        return () => (renders.push({ id: getId(), ...state() }), state());
      },
      { props: { id: 1 } },
    );
    await settle();
  }

  async function mountStreaming(options?: object) {
    await mountReader(options);
    held[0]!.send('a');
    await expect.poll(() => shown().status).toBe('streaming');
  }

  const state = (status: string, data: unknown, rest?: object) => ({
    status,
    data,
    loading: status === 'loading',
    stale: false,
    ...rest,
  });

  it('starts one stream, and goes from loading through streaming to success', async () => {
    await mountReader();
    expect(held.map(({ payload }) => payload)).toEqual([1]);
    for (const render of renders) expect(render).toEqual({ id: 1, ...state('loading', []) });
    held[0]!.send('a');
    await expect.poll(shown).toEqual(state('streaming', ['a']));
    held[0]!.send('b', 'c');
    await expect.poll(shown).toEqual(state('streaming', ['a', 'b', 'c']));
    held[0]!.send('d');
    held[0]!.end();
    await expect.poll(shown).toEqual(state('success', ['a', 'b', 'c', 'd']));
    expect(held).toHaveLength(1);
  });

  it('never changes a list that it has handed out', async () => {
    await mountStreaming();
    const { data } = reader.state();
    held[0]!.send('b');
    await expect.poll(() => shown().data).toEqual(['a', 'b']);
    expect(data).toEqual(['a']);
  });

  it('reduces each chunk once, starting from initial', async () => {
    const reduce = vi.fn(join.reduce);
    await mountReader({ ...join, reduce });
    expect(new Set(renders.map(({ data }) => data))).toEqual(new Set(['>']));
    held[0]!.send('a', 'b');
    await expect.poll(shown).toEqual(state('streaming', '>ab'));
    expect(reduce.mock.calls).toEqual([
      ['>', 'a'],
      ['>a', 'b'],
    ]);
  });

  it('keeps the chunks that came before the producer threw', async () => {
    await mountReader();
    held[0]!.send('a', 'b', 'c');
    held[0]!.fail(new Error('down'));
    await expect.poll(shown).toEqual(state('error', ['a', 'b', 'c'], { error: 'down' }));
  });

  it('fails, and stops the producer, when reduce throws', async () => {
    const reduce = (text: string, word: string) => {
      if (word === 'bad') throw new Error('unreadable');
      return text + word;
    };
    await mountReader({ ...join, reduce });
    held[0]!.send('a', 'b', 'bad', 'c');
    await expect.poll(shown).toEqual(state('error', '>ab', { error: 'unreadable' }));
    await expect.poll(() => held.map(isCutOff)).toEqual([true]);
  });

  it('takes an idleTimeout and a priority', async () => {
    const priorities = vi.fn();
    stage.bus.trace((record) => record.type === 'request' && priorities(record.priority));
    await mountReader({ idleTimeout: 1, priority: 'high' });
    await expect.poll(() => reader.state().error?.code).toBe(NexusErrorCode.Timeout);
    expect(priorities.mock.calls).toEqual([['high']]);
  });

  it('ends the stream for a new payload, and shows its chunks as stale until the next come', async () => {
    await mountStreaming();
    await setProps({ id: 2 });
    expect(held.map(isCutOff)).toEqual([true, false]);
    for (const render of renders.filter(({ id }) => id === 2)) {
      expect(render).toEqual({ id: 2, ...state('loading', ['a'], { stale: true }) });
    }
    held[1]!.send('x');
    await expect.poll(shown).toEqual(state('streaming', ['x']));
  });

  it('empties the data for a new payload, with keepPrevious: false', async () => {
    await mountStreaming({ ...join, keepPrevious: false });
    await setProps({ id: 2 });
    const dataOfTwo = renders.filter(({ id }) => id === 2).map(({ data }) => data);
    expect(new Set(dataOfTwo)).toEqual(new Set(['>']));
    held[1]!.send('x');
    await expect.poll(shown).toEqual(state('streaming', '>x'));
  });

  it.each([
    ['ends', (next: HeldStream) => next.end(), state('success', [])],
    ['fails', (next: HeldStream) => next.fail('down'), state('error', [], { error: 'down' })],
  ])('drops the stale chunks if the next stream %s with none', async (_, finish, outcome) => {
    await mountStreaming();
    await setProps({ id: 2 });
    finish(held[1]!);
    await expect.poll(shown).toEqual(outcome);
  });

  it('ends the stream on unmounting', async () => {
    await mountStreaming();
    stage.unmount();
    await settle();
    expect(held.map(isCutOff)).toEqual([true]);
  });

  it('renders while a producer never waits, and ends it on unmounting', async () => {
    const closed = vi.fn();
    stage.bus.handleStream('ticks', function* () {
      try {
        for (;;) yield 1;
      } finally {
        closed();
      }
    });
    const count = { reduce: (sum: number) => sum + 1, initial: 0 };
    stage.mount(({ stream }) => stream('ticks', undefined, count).state);
    await expect.poll(() => shown().data).toBeGreaterThan(1);
    stage.unmount();
    await expect.poll(() => closed.mock.calls.length).toBe(1);
  });

  it('starts no stream for a component that is unmounted at once', async () => {
    stage.mount(({ stream }) => stream('words').state);
    stage.unmount();
    await settle();
    expect(held).toHaveLength(0);
  });

  it.each([
    ['aborted', () => reader.abort()],
    ['disabled', () => setProps({ id: 1, enabled: false })],
  ])('goes idle and keeps its chunks when it is %s', async (_, stop) => {
    await mountStreaming();
    await stop();
    await settle();
    expect(held.map(isCutOff)).toEqual([true]);
    expect(shown()).toEqual(state('idle', ['a']));
  });

  it('starts over after an event in refetchOn', async () => {
    await mountStreaming({ refetchOn: ['login'] });
    stage.bus.emit('login');
    await settle();
    expect(held.map(isCutOff)).toEqual([true, false]);
    expect(shown()).toEqual(state('loading', ['a']));
    held[1]!.send('x');
    await expect.poll(shown).toEqual(state('streaming', ['x']));
  });

  it('starts on execute though it is not enabled, and gives the final data', async () => {
    await mountReader({ ...join, enabled: false });
    expect([held.length, shown()]).toEqual([0, state('idle', '>')]);
    const replaced = reader.execute();
    await settle();
    const final = reader.execute();
    await expect(replaced).rejects.toMatchObject({ name: 'AbortError' });
    await settle();
    held[1]!.send('a', 'b');
    held[1]!.end();
    expect(await final).toBe('>ab');
  });

  it('starts no stream on an execute after unmounting', async () => {
    await mountReader({ enabled: false });
    stage.unmount();
    await settle();
    await expect(reader.execute()).rejects.toMatchObject({ name: 'AbortError' });
    await settle();
    expect(held).toHaveLength(0);
  });

  it('ends an executed stream on unmounting, though nothing shows its state', async () => {
    stage.mount(({ stream }) => {
      reader = stream('words', 1, { enabled: false });
      return () => 'no state';
    });
    await settle();
    const all = reader.execute();
    await expect.poll(() => held.length).toBe(1);
    stage.unmount();
    await expect(all).rejects.toMatchObject({ name: 'AbortError' });
    await expect.poll(() => held.map(isCutOff)).toEqual([true]);
  });

  it('shows 10,000 chunks in far fewer renders', async () => {
    const numbers = Array.from({ length: 10_000 }, (_, index) => index);
    stage.bus.handleStream('numbers', () => numbers);
    let count = 0;
    stage.mount(({ stream }) => {
      const { state } = (reader = stream('numbers'));
      return () => (count++, [state().status, state().data.length]);
    });
    await expect.poll(shown).toEqual(['success', 10_000]);
    expect(reader.state().data).toEqual(numbers);
    expect(count).toBeLessThan(200);
  });
}
