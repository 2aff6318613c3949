import { Nexus } from 'nexus-bus';
import { expect, it, vi } from 'vitest';
import type { RequestHandle, Setup } from '../driver';
import { loadSecondCopy } from './other-builds';
import type { Stage } from './stage';

export function lifetime(stage: Stage) {
  const { mount, unmount, settle, shown } = stage;
  let doubling: RequestHandle;

  /** Uses every function of an adapter, with `bus` as the first argument if there is one. */
  const useAll =
    (...bus: Nexus[]): Setup =>
    ({ listen, answer, value, query, action, state }) => {
      const heard = state('nothing');
      listen(...bus, 'news:*', (news: string) => heard.set(news));
      answer(...bus, 'double', (n: number) => n * 2);
      const latest = value(...bus, 'news:local');
      const doubled = query(...bus, 'double', 21, { refetchOn: ['news:*'] });
      const handle = action(...bus, 'double');
      doubling = handle;
      return () => [heard.get(), latest(), doubled.state().data, handle.state().data];
    };

  async function expectAllToWork(bus: Nexus) {
    bus.emit('news:local', 'rain');
    doubling.execute(4);
    await expect.poll(shown).toEqual(['rain', 'rain', 42, 8]);
    expect(bus.listenerCount()).toBe(4);
    unmount();
    await settle();
    expect(bus.listenerCount()).toBe(0);
  }

  it('leaves no listener behind, and the bus alive', async () => {
    mount(useAll());
    await expectAllToWork(stage.bus);
    stage.bus.handle('alive', () => true);
    expect(await stage.bus.request('alive')).toBe(true);
  });

  it('takes a bus as first argument where none is provided', async () => {
    mount(useAll(stage.bus), { bus: undefined });
    await expectAllToWork(stage.bus);
  });

  it('prefers a bus that is its first argument to the provided one', async () => {
    const other = stage.makeBus();
    mount(useAll(other));
    expect(stage.bus.listenerCount()).toBe(0);
    await expectAllToWork(other);
  });

  it('works with a bus from another copy of the package', async () => {
    const copy = await loadSecondCopy();
    const foreign = new copy.Nexus();
    expect(foreign).not.toBeInstanceOf(Nexus);
    mount(useAll(), { bus: foreign });
    await expectAllToWork(foreign);
    mount(useAll(foreign));
    await expectAllToWork(foreign);
  });

  it('runs no queued event and no retry after an unmount', async () => {
    const listener = vi.fn(() => Promise.reject(new Error('down')));
    let retrying!: () => void;
    const waiting = new Promise<void>((resolve) => (retrying = resolve));
    mount(({ listen }) => listen('job', listener, { attempts: 2, backoff: 1, onRetry: retrying }));
    stage.bus.emit('job', 'first');
    await waiting;
    // `onRetry` comes just before the wait begins.
    await Promise.resolve();
    stage.bus.emit('job', 'queued');
    unmount();
    await settle();
    expect(listener.mock.calls).toEqual([['first']]);
  });

  it('aborts a query in flight on unmounting', async () => {
    const calls = stage.holdRequests('user');
    mount(({ query }) => query('user').state);
    await settle();
    unmount();
    await settle();
    expect(calls.map(({ signal }) => signal.aborted)).toEqual([true]);
  });

  it('delivers no request for a component that is unmounted at once', async () => {
    const calls = stage.holdRequests('user');
    mount(({ query }) => query('user').state);
    unmount();
    await settle();
    expect(calls).toHaveLength(0);
  });

  it('holds nothing of 1,000 components that have come and gone', async () => {
    const states: WeakRef<object>[] = [];
    for (let mounts = 0; mounts < 1000; mounts++) {
      const state = { mounts };
      states.push(new WeakRef(state));
      mount(({ listen, answer, value, query, action, stream, produce }) => {
        listen('news:*', () => state, { fallback: () => state });
        answer('state', () => state);
        produce('states', () => [state]);
        const parts = [
          stream('unproduced', 1, { reduce: () => state, initial: state }).state,
          value('news:local', state),
          query('unanswered', { keep: () => state }, { refetchOn: ['news:*'] }).state,
          action('order').state,
        ];
        return () => parts.map((get) => get());
      });
      // Every tenth lives long enough to have a request in flight.
      if (mounts % 10 === 0) await stage.bus.settled();
      unmount();
    }
    await settle();
    expect(stage.bus.listenerCount()).toBe(0);
    const alive = async () => {
      await settle();
      gc!();
      return states.filter((state) => state.deref()).length;
    };
    // A framework may hold on to the last component that it rendered.
    await expect.poll(alive).toBeLessThanOrEqual(2);
  });
}
