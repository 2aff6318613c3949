import { expect, it, vi } from 'vitest';
import type { Setup } from '../driver';
import { loadFirstRelease } from './other-builds';
import type { Stage } from './stage';

export function oldBus(stage: Stage) {
  const { mount, shown } = stage;

  it('has stale, which asks nothing new of the bus', async () => {
    const bus = new (loadFirstRelease().Nexus)();
    bus.handle('user', (id) => (id === 1 ? 'ada' : new Promise(() => {})));
    mount(
      ({ query, fromProps }) =>
        query(
          'user',
          fromProps(({ id }) => id),
        ).state,
      { bus, props: { id: 1 } },
    );
    await expect.poll(shown).toMatchObject({ data: 'ada', stale: false });
    await stage.setProps({ id: 2 });
    expect(shown()).toMatchObject({ data: 'ada', stale: true });
    stage.unmount();
    bus.destroy();
  });

  it.each<[string, Setup]>([
    ['stream', (kit) => void kit.stream('a')],
    ['handleStream', (kit) => kit.produce('a', () => [])],
    ['detailed', (kit) => kit.listen('a', () => {}, { detailed: true })],
  ])('refuses %s, and says that the bus is too old', (what, setup) => {
    const bus = new (loadFirstRelease().Nexus)();
    expect(() => mount(setup, { bus })).toThrow(`${what} needs a bus of a newer release`);
    // The frameworks also log an error that is thrown while mounting.
    vi.mocked(console.warn).mockClear();
    vi.mocked(console.error).mockClear();
  });
}
