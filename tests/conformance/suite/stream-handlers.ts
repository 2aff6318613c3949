import { NexusErrorCode } from 'nexus-bus';
import { expect, it, vi } from 'vitest';
import { heldProducer, isCutOff } from './held-streams';
import type { Stage } from './stage';

async function readAll(chunks: AsyncIterable<unknown>) {
  const read: unknown[] = [];
  for await (const chunk of chunks) read.push(chunk);
  return read;
}

export function streamHandlers(stage: Stage) {
  const { mount, settle, shown } = stage;

  it.each<[string, (word: string) => unknown]>([
    [
      'an async generator',
      async function* (word) {
        yield* word;
      },
    ],
    [
      'a generator',
      function* (word) {
        yield* word;
      },
    ],
    ['a promise of a list', async (word) => [...word]],
  ])('produces with %s, for a reader that came before it mounted', async (_, spell) => {
    const early = readAll(stage.bus.stream('spell', 'tea'));
    await settle();
    mount(({ produce }) => produce('spell', spell));
    expect(await early).toEqual(['t', 'e', 'a']);
  });

  it('names a handler that gives nothing iterable', async () => {
    mount(({ produce }) => produce('spell', () => 'tea'));
    await expect(readAll(stage.bus.stream('spell'))).rejects.toThrow('needs an iterable');
  });

  it('goes on through new renders, and shows what the handler sets', async () => {
    const { streams, produce: held } = heldProducer();
    mount(({ produce, state }) => {
      const last = state<unknown>('nothing');
      produce('words', async function* (payload: unknown, context: { signal: AbortSignal }) {
        for await (const word of held(payload, context)) {
          last.set(word);
          yield word;
        }
      });
      return last.get;
    });
    const all = readAll(stage.bus.stream('words'));
    await settle();
    streams[0]!.send('a');
    await expect.poll(shown).toBe('a');
    streams[0]!.send('b');
    streams[0]!.end();
    expect(await all).toEqual(['a', 'b']);
  });

  it('is stopped by a reader that leaves', async () => {
    const closed = vi.fn();
    mount(({ produce }) =>
      produce('ticks', async function* () {
        try {
          for (;;) yield 'tick';
        } finally {
          closed();
        }
      }),
    );
    const ticks = stage.bus.stream('ticks');
    await ticks.next();
    await ticks.return!();
    await expect.poll(() => closed.mock.calls.length).toBe(1);
  });

  it.each([
    ['unmounts', () => stage.unmount(), 0],
    ['moves to another name', () => stage.setProps({ name: 'other' }), 1],
  ])(
    'ends a running stream with an error, after its chunks, when it %s',
    async (_, leave, left) => {
      const { streams, produce: held } = heldProducer();
      mount(
        ({ produce, fromProps }) =>
          produce(
            fromProps(({ name }) => name),
            held,
          ),
        {
          props: { name: 'words' },
        },
      );
      const words = stage.bus.stream('words');
      await settle();
      streams[0]!.send('a');
      await settle();
      await leave();
      await settle();
      expect(await words.next()).toEqual({ done: false, value: 'a' });
      await expect(words.next()).rejects.toMatchObject({ code: NexusErrorCode.Disconnected });
      expect(streams.map(isCutOff)).toEqual([true]);
      expect(stage.bus.listenerCount()).toBe(left);
    },
  );

  it('is not tracked by an effect that starts a critical stream', async () => {
    const start = vi.fn(() => void readAll(stage.bus.stream('count', 1, { priority: 'critical' })));
    let count!: { get(): number; set(count: number): void };
    mount((kit) => {
      count = kit.state(0);
      kit.produce('count', async function* () {
        yield count.get();
      });
      kit.effect(start);
      return count.get;
    });
    await settle();
    const starts = start.mock.calls.length;
    count.set(1);
    await settle();
    expect([shown(), start.mock.calls.length]).toEqual([1, starts]);
  });

  it('produces for its own component, on a bus that both are given', async () => {
    const other = stage.makeBus();
    mount(({ produce, stream }) => {
      produce(other, 'spell', (word: string) => [...word]);
      const { state } = stream(other, 'spell', 'tea');
      return () => state().data;
    });
    await expect.poll(shown).toEqual(['t', 'e', 'a']);
    stage.unmount();
    await settle();
    expect(other.listenerCount()).toBe(0);
  });
}
