import { describe, expect, it } from 'vitest';
import { NexusErrorCode, type Middleware } from 'nexus-bus';
import { delay, hear, nexusError, pending, rejected, resolved } from './harness';
import { setup, setupSync, tick, useFakeClock, watch } from './harness';

/** Takes as many ms as the payload says. */
const slow: Middleware = ({ payload, next }) => delay(payload).then(() => next());

useFakeClock();

describe("one sender's messages behind async middleware", () => {
  it('are looked at side by side, and go on in order, whatever their name and kind', async () => {
    const { bus } = setup();
    const [inner, heard] = [[] as unknown[], hear(bus, '**')];
    bus.use('slow:*', slow);
    bus.use(({ payload, next }) => (inner.push(payload), next()));
    bus.handle('slow:request', (payload) => heard.push(payload));
    bus.emit('slow:event', 30);
    void bus.request('slow:request', 20);
    bus.emit('unmatched', 0);
    bus.emit('slow:event', 10);
    await tick(29);
    expect(inner).toEqual([]);
    await tick(5);
    expect([inner, heard]).toEqual(Array(2).fill([30, 20, 0, 10]));
  });

  it('keep their order through different middleware', async () => {
    const { bus } = setupSync();
    const heard = hear(bus, '*');
    bus.use('a', slow);
    bus.use('b', slow);
    bus.emit('b', 30);
    bus.emit('a', 20);
    bus.emit('b', 1);
    bus.emit('c', 0);
    await tick(30);
    expect(heard).toEqual([30, 20, 1, 0]);
  });

  it('wait for a next, and not for a handler', async () => {
    const { bus } = setupSync();
    const heard = hear(bus, 'event');
    bus.use(slow);
    bus.handle('job', () => delay(1000));
    const job = watch(bus.request('job', 10));
    bus.emit('event', 1);
    await tick(10);
    expect([job, heard]).toEqual([pending, [1]]);
  });

  it('move up at once when a request ahead is aborted', async () => {
    const { bus } = setupSync();
    const [controller, heard] = [new AbortController(), hear(bus, 'job')];
    bus.use(({ kind, next }) => (kind === 'event' ? next() : delay(10).then(() => next())));
    const job = watch(bus.request('job', 'request', { signal: controller.signal }));
    bus.emit('job', 'event');
    controller.abort('no');
    expect(heard).toEqual(['event']);
    await tick(10);
    expect([job, heard]).toEqual([rejected('no'), ['event']]);
  });

  it('hold up no other lane', () => {
    const { bus } = setup();
    const heard = hear(bus, 'urgent');
    bus.use('a', slow);
    bus.emit('a', 10);
    bus.emit('urgent', 1, { priority: 'critical' });
    expect(heard).toEqual([1]);
  });

  it('let what a critical listener emits be delivered at once', async () => {
    const { bus } = setupSync();
    const heard = hear(bus, '*');
    bus.use('a', slow);
    bus.on('a', () => bus.emit('reaction', 'reaction'));
    bus.emit('a', 10);
    bus.emit('b', 'next in line');
    await tick(10);
    expect(heard).toEqual(['reaction', 10, 'next in line']);
  });

  it('hold up no other sender, but do hold a later connection of the same identity', async () => {
    const { bus } = setupSync();
    const heard = hear(bus, '*');
    bus.use('a', slow);
    bus.connect({ identity: 'ada' }).emit('a', 50);
    bus.connect({ identity: 'ada' }).emit('b', 'ada again');
    bus.connect({}).emit('b', 'bob');
    bus.emit('b', 'local');
    await tick(50);
    expect(heard).toEqual(['bob', 'local', 50, 'ada again']);
  });

  it('are turned away past the queue limit, unlike those of others', async () => {
    const { bus, errors } = setupSync({ limits: { queue: 2 } });
    const [heard, flooder] = [hear(bus, 'a'), bus.connect({})];
    bus.use(slow);
    for (const ms of [10, 11, 12]) flooder.emit('a', ms);
    const refused = watch(flooder.request('a', 13));
    bus.connect({}).emit('a', 1);
    await tick(20);
    const full = nexusError(NexusErrorCode.LimitExceeded, 'middleware slow');
    expect([heard, errors, refused]).toEqual([[1, 10, 11], [full], rejected(full)]);
  });

  it('all arrive in order from a burst of 30,000', async () => {
    const { bus } = setup();
    const heard = hear(bus, 'a');
    const sent = Array.from({ length: 30_000 }, (_, at) => at);
    bus.use(async ({ next }) => next(await undefined));
    for (const payload of sent) bus.emit('a', payload);
    await tick(100);
    expect(heard).toEqual(sent);
  });
});

describe('an answer', () => {
  it('does not overtake the events of its handler that middleware holds', async () => {
    const { bus } = setup();
    const heard = hear(bus, 'progress');
    bus.use('progress', slow);
    bus.use('progress', slow);
    bus.handle('job', async () => {
      bus.emit('progress', 20);
      await delay(1);
      bus.emit('progress', 10);
      return 'done';
    });
    void bus.request('job').then((result) => heard.push(result));
    await tick(100);
    expect(heard).toEqual([20, 10, 'done']);
  });

  it('does not overtake the events of the peer that gave it, and waits for no other', async () => {
    const { bus } = setup();
    const heard = hear(bus, 'progress');
    bus.use('progress', slow);
    const peer = bus.connect({
      async request() {
        peer.emit('progress', 20);
        bus.connect({}).emit('progress', 50);
        return 'done';
      },
    });
    void bus.request('job').then((result) => heard.push(result));
    await tick(100);
    expect(heard).toEqual([20, 'done', 50]);
  });

  it('is given at its deadline, if those events take longer', async () => {
    const { bus } = setup();
    bus.use('progress', slow);
    bus.handle('job', () => (bus.emit('progress', 1000), 'done'));
    const job = watch(bus.request('job', undefined, 100));
    await tick(105);
    expect(job).toEqual(resolved('done'));
  });

  it('can be shared by a middleware with the requests that follow', async () => {
    const { bus } = setup();
    let [runs, shared]: [number, unknown?] = [0];
    bus.use('load', ({ next }) => (shared ??= next()));
    bus.handle('load', () => delay(10).then(() => ++runs));
    const answers = [watch(bus.request('load')), watch(bus.request('load'))];
    bus.emit('event');
    await tick(20);
    expect(answers).toEqual([resolved(1), resolved(1)]);
  });
});
