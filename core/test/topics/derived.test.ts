import { CasualTopic, InitialTopic, LongTopic, TopicChain, TopicUtil } from 'nexus-bus/topics';
import { describe, expect, test, vi } from 'vitest';
import { watch } from './watch';

describe('TopicChain', () => {
  test('transforms once for all listeners, and only while it has some', () => {
    const source = new CasualTopic<number>();
    const transform = vi.fn((n: number) => n * 2);
    const chain = new TopicChain(source, transform);
    source.tell(1);
    const [a, b] = [watch(chain), watch(chain)];
    source.tell(2);
    a.leave();
    source.tell(3);
    b.leave();
    source.tell(4);
    expect([a.log, b.log]).toEqual([[4], [4, 6]]);
    expect(transform.mock.calls).toEqual([[2], [3]]);
  });

  test('gives each newcomer what its source would, and nothing stale', () => {
    const source = new InitialTopic(1);
    const chain = new TopicChain(new TopicChain(source, (n) => n * 2), String);
    const [a, b] = [watch(chain), watch(chain)];
    a.leave();
    b.leave();
    source.tell(5);
    expect([a.log, b.log, watch(chain).log]).toEqual([['2'], ['2'], ['10']]);
  });

  test('tells the facts of inner topics, and ends when all have ended', () => {
    const source = new CasualTopic<number>();
    const inner = [new CasualTopic<string>(), new InitialTopic('b0')];
    const { log } = watch(new TopicChain(source, (at) => inner[at]!));
    source.tell(0);
    source.tellAtLast(1);
    inner[0]!.tellAtLast('a1');
    inner[1]!.tell('b1');
    expect(log).toEqual(['b0', 'a1', 'b1']);
    inner[1]!.dismiss();
    expect(log.at(-1)).toBe('end');
  });

  test('leaves inner topics with its last listener', () => {
    const onError = vi.fn();
    const inner = new CasualTopic({ onError });
    watch(new TopicChain(new InitialTopic(0), () => inner)).leave();
    inner.alert('unheard');
    expect(onError).toHaveBeenCalledOnce();
  });

  test('of a source that has ended gives the history, then the end', () => {
    const source = new LongTopic<number>();
    source.tell(1);
    source.tellAtLast(2);
    const chain = new TopicChain(source, (n) => -n);
    expect(watch(chain).log).toEqual([-1, -2, 'end']);
    expect(watch(chain).log).toEqual([-1, -2, 'end']);
  });

  test('alerts what the source alerts and what transform throws, and goes on', () => {
    const source = new CasualTopic<string>();
    const { log } = watch(new TopicChain(source, (text) => JSON.parse(text) as number));
    source.alert('bad');
    source.tell('{');
    source.tell('1');
    expect(log).toEqual([{ error: 'bad' }, { error: expect.any(SyntaxError) }, 1]);
  });

  test('ends with the error that ends its last part', async () => {
    const chain = new TopicChain(TopicUtil.trust(Promise.resolve(1)), () =>
      TopicUtil.trust(Promise.reject('bad')),
    );
    await expect(chain[Symbol.asyncIterator]().next()).rejects.toBe('bad');
    await expect(chain.toPromise()).rejects.toBe('bad');
  });

  test('takes a topic from another copy of the package', async () => {
    vi.resetModules();
    const other = await import('nexus-bus/topics');
    expect(other.InitialTopic).not.toBe(InitialTopic);
    const chain = new TopicChain(new other.InitialTopic(1), (n) => new other.InitialTopic(n + 1));
    expect(watch(chain).log).toEqual([2]);
  });
});

describe('trust', () => {
  test('tells the value and ends, for early and late listeners', async () => {
    const topic = TopicUtil.trust(Promise.resolve(7));
    const early = watch(topic);
    await topic.toPromise();
    expect(early.log).toEqual([7, 'end']);
    expect(watch(topic).log).toEqual(early.log);
  });

  test('alerts the rejection and ends, for early and late listeners', async () => {
    const topic = TopicUtil.trust(Promise.reject('bad'));
    const early = watch(topic);
    await expect(topic.toPromise()).rejects.toBe('bad');
    expect(early.log).toEqual([{ error: 'bad' }, 'end']);
    expect(watch(topic).log).toEqual(early.log);
  });
});

describe('meeting', () => {
  test('tells the last facts in the order given, once all have been dismissed', () => {
    const [a, b, silent] = [new CasualTopic(), new CasualTopic(), new CasualTopic()];
    const meeting = TopicUtil.meeting([a, b, silent]);
    a.tell('a1');
    const { log } = watch(meeting);
    b.alert('hiccup');
    b.tellAtLast('b');
    silent.dismiss();
    expect(log).toEqual([{ error: 'hiccup' }]);
    a.tellAtLast('a2');
    expect(log.slice(1)).toEqual([['a2', 'b', undefined], 'end']);
    expect(watch(meeting).log).toEqual(log.slice(1));
  });

  test('of nobody ends at once', () => {
    expect(watch(TopicUtil.meeting([])).log).toEqual([[], 'end']);
  });

  test('fails with a member that ends in an error, and leaves the others', () => {
    const onError = vi.fn();
    const [a, b] = [new CasualTopic({ onError }), new CasualTopic()];
    const { log } = watch(TopicUtil.meeting([a, b]));
    b.alertAtLast('bad');
    a.alert('unheard');
    expect(log).toEqual([{ error: 'bad' }, 'end']);
    expect(onError).toHaveBeenCalledOnce();
  });
});

test.each([
  [() => new TopicChain({} as never, String), 'a topic'],
  [() => new TopicChain(new CasualTopic(), 1 as never), 'transform'],
  [() => TopicUtil.trust(1 as never), 'a promise'],
  [() => TopicUtil.meeting(new CasualTopic() as never), 'an array'],
  [() => TopicUtil.meeting([new CasualTopic(), null as never]), 'member 1'],
])('bad input throws an error that names it (%#)', (use, text) => {
  expect(use).toThrow(text);
});
