import { debounce, NexusErrorCode } from 'nexus-bus';
import { describe, expect, it, vi } from 'vitest';
import {
  abortListeners,
  hear,
  LANES,
  nexusError,
  rejected,
  resolved,
  setup,
  setupSync,
  silence,
  throwing,
  tick,
  useFakeClock,
  watch,
} from './harness';

useFakeClock();

const destroyed = (name: string) => rejected(nexusError(NexusErrorCode.Destroyed, name));

describe('destroy', () => {
  it('drops listeners, queues, history and timers', async () => {
    silence('warn');
    const { bus } = setup({ replayMemory: 1 });
    const cursor = bus.cursor('a', 0);
    const heard = hear(bus, 'a');
    bus.on('retry', throwing(new Error()), { attempts: 2 });
    bus.pipe('retry', debounce(10), () => {});
    bus.emit('retry', 1, { priority: 'critical' });
    for (const priority of LANES.slice(1)) bus.emit('a', 1, { priority });
    bus.config.chaos = { dropRate: 0, seed: 1 };
    bus.emit('a', 1);
    const settled = watch(bus.settled());
    bus.destroy();
    expect([bus.listenerCount(), bus.listeners.size, vi.getTimerCount()]).toEqual([0, 0, 0]);
    await tick(5000);
    // A listener would be refused by now, but a new cursor starts from the history.
    const values = [cursor.value, bus.cursor('retry', 0).value];
    expect([heard, values, settled.state]).toEqual([[], [0, 0], 'resolved']);
  });

  it('rejects pending requests in every state, and aborts their handlers', async () => {
    const { bus } = setupSync();
    const { signal } = new AbortController();
    let handlerSignal!: AbortSignal;
    bus.handle('running', (_, context) => new Promise(() => (handlerSignal = context.signal)));
    bus.handle('retrying', throwing(new Error()), { attempts: 2 });
    const names = ['running', 'retrying', 'open', 'queued'];
    const outcomes = names.map((name) =>
      watch(bus.request(name, 1, { signal, priority: name === 'queued' ? 'normal' : 'critical' })),
    );
    bus.destroy();
    expect([vi.getTimerCount(), abortListeners(signal), handlerSignal.aborted]).toEqual([
      0,
      0,
      true,
    ]);
    await tick();
    expect(outcomes).toEqual(names.map(destroyed));
  });

  it.each(['before', 'after'])('rejects waitFor and ends events, begun %s it', async (when) => {
    const { bus } = setup();
    if (when === 'after') bus.destroy();
    const outcomes = [watch(bus.waitFor('ready', { timeout: 10 })), watch(bus.events('a').next())];
    bus.destroy();
    await tick();
    expect(outcomes).toEqual([destroyed('ready'), resolved({ done: true, value: undefined })]);
  });

  it('makes later emits do nothing, and later requests reject', async () => {
    const teleport = vi.fn();
    const { bus, errors } = setup({ teleport, replayMemory: 1 });
    bus.destroy();
    const heard = hear(bus, 'a');
    bus.handle('price', () => 1);
    for (const priority of LANES) bus.emit('a', 1, { priority });
    bus.feed('a', 1);
    const outcome = watch(bus.request('price'));
    expect([vi.getTimerCount(), bus.listenerCount()]).toEqual([0, 0]);
    await tick(10);
    expect([outcome, heard, errors, bus.cursor('a', 0).value]).toEqual([
      destroyed('price'),
      [],
      [],
      0,
    ]);
    expect(teleport).not.toHaveBeenCalled();
  });

  it('makes an old unsubscribe, and itself, do nothing', () => {
    const { bus } = setup();
    const ends = [
      bus.on('a', () => {}),
      bus.on('a:*', () => {}),
      bus.trace(() => {}),
      bus.connect({}),
    ];
    bus.destroy();
    ends.forEach((end) => end());
    bus.destroy();
    expect(bus.listenerCount()).toBe(0);
  });

  it.each(LANES)('stops a %s delivery from inside a listener', async (priority) => {
    const { bus, errors } = setup({ defaultPriority: priority });
    bus.on('a', () => bus.destroy());
    const heard = hear(bus, 'a');
    bus.emit('a', 1);
    bus.emit('a', 2);
    await tick(10);
    expect([heard, errors, vi.getTimerCount()]).toEqual([[], [], 0]);
  });

  it('in the middle of an emit leaves nothing queued', () => {
    const { bus } = setup({ teleport: () => bus.destroy() });
    bus.emit('a');
    expect(vi.getTimerCount()).toBe(0);
  });

  it('silences late replies and whatever a wire still brings', () => {
    const teleport = vi.fn();
    watch(setupSync({ teleport }).bus.request('a'));
    const { bus, errors } = setup();
    bus.destroy();
    bus.reply(1, 2);
    bus.feed('*');
    bus.feed(teleport.mock.calls[0]![0], 'no frame');
    expect(errors).toEqual([]);
  });
});
