import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import { hear, setupSync } from '../harness';
import { deferredSchema } from './deferred-schema';
import { both, NOW, RETAIN, versionAt, World } from './world';

/** Has a middleware hold all messages until the result is called, which waits for their delivery. */
function holdAll(bus) {
  let open;
  const gate = new Promise((resolve) => (open = resolve));
  bus.use(({ next }) => gate.then(() => next()));
  return () => {
    open();
    return bus.settled();
  };
}

describe('a clear while an event waits for middleware', () => {
  it.each(['session:user', 'session:*', undefined])('of %s drops a retained value', async (key) => {
    const { bus } = setupSync({ retain: RETAIN });
    const release = holdAll(bus);
    const heard = hear(bus, '**');
    bus.emit('session:user', 'ann');
    bus.clearHistory(key);
    await release();
    expect(heard).toEqual([]);
    expect(bus.cursor('session:user').value).toBeUndefined();
  });

  it('spares other names, and what is emitted after it', async () => {
    const { bus } = setupSync({ retain: RETAIN });
    const release = holdAll(bus);
    const heard = hear(bus, '**');
    bus.emit('theme', 'dark');
    bus.emit('session:user', 'ann');
    bus.clearHistory('session:*');
    bus.emit('session:user', 'bob');
    await release();
    expect(heard).toEqual(['dark', 'bob']);
    expect(bus.cursor('session:user').value).toBe('bob');
  });

  it('has an event that is not retained delivered, and not kept', async () => {
    const { bus } = setupSync({ replayMemory: 5 });
    const release = holdAll(bus);
    const heard = hear(bus, 'user');
    const user = bus.cursor('user', 'guest');
    bus.emit('user', 'ann');
    bus.clearHistory();
    await release();
    expect([heard, user.value, hear(bus, 'user', true)]).toEqual([['ann'], 'guest', []]);
  });

  it('lets a request of a retained name through', async () => {
    const { bus } = setupSync({ retain: RETAIN });
    const release = holdAll(bus);
    bus.handle('theme', () => 'dark');
    const answer = bus.request('theme');
    bus.clearHistory();
    await release();
    expect(await answer).toBe('dark');
  });
});

it('drops a value with no version that is cleared while it waits for a schema', async () => {
  const { schema, release } = deferredSchema();
  const { bus } = setupSync({ retain: RETAIN, schemas: { theme: schema } });
  bus.feed('theme', 'dark');
  bus.clearHistory();
  expect(release()).toBe(1);
  await bus.settled();
  expect(bus.cursor('theme').value).toBeUndefined();
});

describe('a mark from elsewhere while an emit waits', () => {
  let world: World;
  beforeEach(() => void (world = new World()));
  afterEach(() => world.end());

  it('logs out all tabs if it is newer', async () => {
    const [writer, other] = [world.tab(), world.tab()];
    await world.settle();
    const release = holdAll(writer.bus);
    writer.emit('session:user', 'ann');
    world.time += 5;
    other.clear('session:*');
    await world.settle();
    await release();
    await world.settle();
    expect([writer, other].map((tab) => tab.value('session:user'))).toEqual([undefined, undefined]);
  });

  it('spares the login if it is of an earlier logout', async () => {
    const { bus, emit, value } = world.tab();
    const release = holdAll(bus);
    emit('session:user', 'ann');
    void bus.retained!.bring([{ name: 'session:*', version: versionAt(NOW - 5), cleared: true }]);
    await release();
    expect(value('session:user')).toBe('ann');
  });

  it('spares a value whose own version is newer, so that both sides end alike', async () => {
    const [ahead, clearing] = [world.open({ skew: 1000 }), world.open()];
    world.link(ahead, both(), clearing, both());
    await world.settle();
    const release = holdAll(clearing.bus);
    ahead.emit('theme', 'dark');
    await world.settle();
    clearing.clear('theme');
    await release();
    expect(clearing.value('theme')).toBe('dark');
  });
});
