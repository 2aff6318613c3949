import { Nexus } from 'nexus-bus';
import * as lean from 'nexus-bus/lean';
import { CasualTopic, InitialTopic, LongTopic, tellBus, topicOf } from 'nexus-bus/topics';
import { from, take } from 'rxjs';
import { describe, expect, test, vi } from 'vitest';
import { reactive } from 'vue';
import { bundle } from '../../../tests/support/bundle';
import { watch } from './watch';

describe('with a bus', () => {
  const createBus = () => new Nexus({ defaultPriority: 'critical' });
  const bareBus = () => lean.createBus({ defaultPriority: 'critical' });

  test('topicOf listens to a pattern only while it has listeners', () => {
    const bus = createBus();
    const topic = topicOf(bus, 'cart:*');
    expect(bus.listenerCount()).toBe(0);
    const [a, b] = [watch(topic), watch(topic)];
    bus.emit('cart:add', 1);
    bus.emit('user:add', 2);
    expect(bus.listenerCount()).toBe(1);
    a.leave();
    b.leave();
    expect(bus.listenerCount()).toBe(0);
    expect([a.log, b.log]).toEqual([[1], [1]]);
  });

  test('topicOf ends with the bus, whether or not it was listening', () => {
    const bus = createBus();
    const [first, second] = [watch(topicOf(bus, 'a')), watch(topicOf(bus, 'b'))];
    const idle = topicOf(bus, 'c');
    first.leave();
    bus.destroy();
    expect([first.log, second.log, watch(idle).log]).toEqual([[], ['end'], ['end']]);
  });

  test('topicOf tells no requests, and goes on after its last listener has left', async () => {
    const bus = createBus();
    const topic = topicOf(bus, 'a');
    watch(topic).leave();
    const { log } = watch(topic);
    bus.handle('a', () => 'answer');
    await bus.request('a', 'question');
    bus.emit('a', 'news');
    expect(log).toEqual(['news']);
  });

  test('tellBus emits facts until it leaves', () => {
    const bus = createBus();
    const heard = vi.fn();
    bus.on('n', heard);
    const topic = new InitialTopic(1);
    const attention = tellBus(topic, bus, 'n');
    topic.tell(2);
    attention.leave();
    topic.tell(3);
    expect(heard.mock.calls).toEqual([[1], [2]]);
  });

  test('tellBus needs no feature', () => {
    const bus = bareBus();
    const heard = vi.fn();
    bus.on('n', heard);
    tellBus(new InitialTopic(1), bus, 'n');
    expect(heard.mock.calls).toEqual([[1]]);
  });

  test('topicOf needs pipes() and peers(), and names the one that is missing', () => {
    expect(() => topicOf(bareBus().with(lean.peers()), 'n')).toThrow('needs the pipes() feature');
    expect(() => topicOf(bareBus().with(lean.pipes()), 'n')).toThrow('needs the peers() feature');
    const bus = bareBus().with(lean.pipes(), lean.peers());
    const { log } = watch(topicOf(bus, 'n'));
    bus.emit('n', 1);
    bus.destroy();
    expect(log).toEqual([1, 'end']);
  });

  test('bad input throws at once', () => {
    expect(() => topicOf({} as Nexus, 'a')).toThrow('Invalid bus: object (expected a Nexus)');
    expect(() => topicOf(createBus(), '')).toThrow('non-empty');
    expect(() => tellBus(new CasualTopic(), createBus(), 'a:*')).toThrow('exact');
  });
});

test('RxJS takes a topic synchronously, and can leave it during the replay', () => {
  const onError = vi.fn();
  const topic = new LongTopic<number>({ onError });
  [1, 2, 3].forEach((n) => topic.tell(n));
  const log: number[] = [];
  from(topic)
    .pipe(take(2))
    .subscribe((n) => log.push(n));
  topic.alertAtLast('unheard');
  expect(log).toEqual([1, 2]);
  expect(onError).toHaveBeenCalledOnce();
});

test('subscribe ignores a second argument, which Svelte passes for its own ends', () => {
  const topic = new InitialTopic(1, { onError() {} });
  const [run, invalidate] = [vi.fn(), vi.fn()];
  (topic.subscribe as (...args: unknown[]) => unknown)(run, invalidate);
  topic.alertAtLast('bad');
  expect(run.mock.calls).toEqual([[1]]);
  expect(invalidate).not.toHaveBeenCalled();
});

test('Vue leaves a topic in reactive state unwrapped', () => {
  const topic = new InitialTopic(1);
  expect(reactive({ topic }).topic).toBe(topic);
});

describe('for await', () => {
  test('gets what was told meanwhile, skips alerts, and then throws the last error', async () => {
    const topic = new CasualTopic<number | undefined>({ onError() {} });
    const log: unknown[] = [];
    const loop = (async () => {
      for await (const fact of topic) log.push(fact);
    })();
    topic.tell(1);
    topic.alert('hiccup');
    topic.tell(undefined);
    topic.alertAtLast('bad');
    await expect(loop).rejects.toBe('bad');
    expect(log).toEqual([1, undefined]);
  });

  test('answers several waiting reads in order, and stays done', async () => {
    const topic = new CasualTopic<number>();
    const iterator = topic[Symbol.asyncIterator]();
    const reads = [iterator.next(), iterator.next(), iterator.next()];
    topic.tellAtLast(1);
    expect(await Promise.all(reads)).toEqual([
      { done: false, value: 1 },
      { done: true },
      { done: true },
    ]);
    expect(await iterator.next()).toEqual({ done: true });
  });

  test('returning ends a waiting read, and leaves the topic', async () => {
    const bus = new Nexus();
    const iterator = topicOf(bus, 'a')[Symbol.asyncIterator]();
    const read = iterator.next();
    expect(bus.listenerCount()).toBe(1);
    await iterator.return!();
    expect(await read).toEqual({ done: true });
    expect(bus.listenerCount()).toBe(0);
  });
});

test.each([
  'CasualTopic',
  'LongTopic',
  'LimitedTopic',
  'SimpleTopic',
  'InitialTopic',
  'TopicChain',
])('%s brings no bus into a bundle', async (name) => {
  const code = await bundle(`export { ${name} } from 'nexus-bus/topics'`, { minify: true });
  expect(code).toContain('NexusTopic');
  expect(code).not.toContain('listenerCount');
});
