import { expect, it, vi } from 'vitest';
import type { RequestHandle, Setup } from '../driver';
import { narrowBus } from '../narrow-bus';
import type { Stage } from './stage';

export function leanBus(stage: Stage) {
  const { mount, settle, shown } = stage;

  it('listens with no feature at all, and gives the bus no option', async () => {
    const { bus, optionsGiven } = narrowBus(stage.bus);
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
    await settle();
    expect(heard.mock.calls).toEqual([[1], [2]]);
    expect([...optionsGiven]).toEqual([]);
  });

  it('has handlers, queries with refetchOn, and actions with requests alone', async () => {
    const { bus, optionsGiven } = narrowBus(stage.bus, 'request', 'handle');
    let requests = 0;
    let counting!: RequestHandle;
    mount(
      ({ answer, query, action }) => {
        answer('count', () => ++requests);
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
    expect([...optionsGiven]).toEqual(['signal']);
  });

  it.each<[string, string, Setup]>([
    ['a handler', 'requests', (kit) => kit.answer('a', () => {})],
    ['a query', 'requests', (kit) => void kit.query('a')],
    ['an action', 'requests', (kit) => void kit.action('a')],
    ['a value', 'replay', (kit) => void kit.value('a')],
  ])('refuses %s without %s(), and names that feature', (_, feature, setup) => {
    const { bus } = narrowBus(stage.bus);
    expect(() => mount(setup, { bus })).toThrow(`needs the ${feature}() feature`);
    // The frameworks also log an error that is thrown while mounting.
    vi.mocked(console.warn).mockClear();
    vi.mocked(console.error).mockClear();
  });
}
