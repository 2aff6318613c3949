import { createBus, replay, requests, streams } from 'nexus-bus/lean';
import { expect, it, vi } from 'vitest';
import type { RequestHandle, Setup } from '../driver';
import type { Stage } from './stage';

export function leanBus(stage: Stage) {
  const { mount, shown } = stage;

  it('listens with no feature at all', async () => {
    const bus = createBus();
    const heard = vi.fn();
    mount(
      ({ listen }) => {
        listen('provided', heard);
        listen(bus, 'given', heard, false);
      },
      { bus },
    );
    bus.emit('provided', 1);
    bus.emit('given', 2);
    await bus.settled();
    expect(heard.mock.calls).toEqual([[1], [2]]);
  });

  it('has handlers, queries with refetchOn, and actions with requests alone', async () => {
    const bus = createBus().with(requests());
    let answers = 0;
    let counting!: RequestHandle;
    mount(
      ({ answer, query, action }) => {
        answer('count', () => ++answers);
        const count = query('count', undefined, { enabled: true, refetchOn: ['login'] });
        counting = action('count');
        return () => count.state().data;
      },
      { bus },
    );
    await expect.poll(shown).toBe(1);
    bus.emit('login');
    await expect.poll(shown).toBe(2);
    expect(await counting.execute()).toBe(3);
  });

  it('reads and produces streams with streams alone', async () => {
    mount(
      ({ produce, stream }) => {
        produce('count', () => [1, 2]);
        const { state } = stream('count', undefined, { refetchOn: ['login'] });
        return () => state().data;
      },
      { bus: createBus().with(streams()) },
    );
    await expect.poll(shown).toEqual([1, 2]);
  });

  it('has values with replay alone', async () => {
    const bus = createBus().with(replay());
    mount(({ value }) => value('user', 'nobody'), { bus });
    bus.emit('user', 'Alice');
    await expect.poll(shown).toBe('Alice');
  });

  it.each<[string, string, Setup]>([
    ['a handler', 'requests', (kit) => kit.answer('a', () => {})],
    ['a query', 'requests', (kit) => void kit.query('a')],
    ['an action', 'requests', (kit) => void kit.action('a')],
    ['a stream', 'streams', (kit) => void kit.stream('a')],
    ['a stream handler', 'streams', (kit) => kit.produce('a', () => [])],
    ['a value', 'replay', (kit) => void kit.value('a')],
    ['a pattern', 'patterns', (kit) => kit.listen('a:*', () => {})],
    ['a detailed listener', 'detailed', (kit) => kit.listen('a', () => {}, { detailed: true })],
    ['a replay', 'replay', (kit) => kit.listen('a', () => {}, true)],
  ])('refuses %s without %s(), and names that feature', (_, feature, setup) => {
    expect(() => mount(setup, { bus: createBus() })).toThrow(`needs the ${feature}() feature`);
    // The frameworks also log an error that is thrown while mounting.
    vi.mocked(console.warn).mockClear();
    vi.mocked(console.error).mockClear();
  });
}
