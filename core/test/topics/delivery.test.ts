import { CasualTopic, InitialTopic, LimitedTopic, LongTopic, SimpleTopic } from 'nexus-bus/topics';
import { describe, expect, test, vi } from 'vitest';
import { watch } from './watch';

describe('listening', () => {
  test('an alert does not end a topic, and nothing is told after the end', () => {
    const topic = new CasualTopic<string>();
    const { log } = watch(topic);
    topic.tell('a');
    topic.alert('hiccup');
    topic.tellAtLast('z');
    topic.tell('late');
    topic.alert('late');
    topic.dismiss();
    expect(log).toEqual(['a', { error: 'hiccup' }, 'z', 'end']);
  });

  test('a listener object is called as such, and may listen twice', () => {
    const topic = new CasualTopic<number>();
    const listener = {
      log: [] as unknown[],
      onFact(fact: number) {
        this.log.push(fact);
      },
      onError(error: unknown) {
        this.log.push(error);
      },
      onEnd() {
        this.log.push('end');
      },
    };
    const first = topic.listen(listener);
    topic.listen(listener);
    topic.tell(1);
    first.leave();
    topic.alertAtLast('bad');
    expect(listener.log).toEqual([1, 1, 'bad', 'end']);
  });

  test.each(['leave', 'unsubscribe', Symbol.dispose] as const)('%s ends an attention', (way) => {
    const topic = new CasualTopic<number>();
    const onFact = vi.fn();
    const attention = topic.listen(onFact);
    attention[way]();
    attention[way]();
    topic.tell(1);
    expect(onFact).not.toHaveBeenCalled();
    expect(attention.topic).toBe(topic);
  });

  test('one who leaves during a delivery does not get it', () => {
    const topic = new CasualTopic<number>();
    topic.listen(() => second.leave());
    const second = watch(topic);
    topic.tellAtLast(1);
    expect(second.log).toEqual([]);
  });

  test.each([
    [() => new CasualTopic().listen(undefined as never), 'onFact'],
    [() => new CasualTopic().listen(() => {}, 1 as never), 'onError'],
    [() => new CasualTopic().listen({ onFact() {}, onEnd: 'x' as never }), 'onEnd'],
    [() => new CasualTopic().subscribe(null as never), 'observer'],
    [() => new CasualTopic({ onError: 1 as never }), 'onError'],
    ...[-1, 1.5, NaN, '2', undefined].map(
      (limit) => [() => new LimitedTopic(limit as number), 'limit'] as [() => never, string],
    ),
  ])('bad input throws a TypeError that names it (%#)', (use, name) => {
    expect(use).toThrow(TypeError);
    expect(use).toThrow(name);
  });
});

describe('from inside a listener', () => {
  test('tell, alert and the end wait until all have had the current fact', () => {
    const topic = new CasualTopic<number>();
    const before = watch(topic);
    topic.listen((fact) => {
      if (fact !== 1) return;
      topic.tell(2);
      topic.alert('oops');
      topic.dismiss();
      topic.tell(3);
    });
    const after = watch(topic);
    topic.tell(1);
    expect(before.log).toEqual([1, 2, { error: 'oops' }, 'end']);
    expect(after.log).toEqual(before.log);
  });

  test('200,000 tells in a row do not grow the stack', () => {
    const topic = new InitialTopic(0);
    topic.listen((count) => count < 200_000 && topic.tell(count + 1));
    expect(topic.value).toBe(200_000);
  });

  test('a newcomer gets every fact once and in order', () => {
    const topic = new LongTopic<number>();
    let late!: ReturnType<typeof watch>;
    topic.tell(0);
    topic.listen((fact) => {
      if (fact !== 1) return;
      topic.tellAtLast(2);
      late = watch(topic);
    });
    topic.tell(1);
    expect(late.log).toEqual([0, 1, 2, 'end']);
  });

  test('a tell during the replay comes after it', () => {
    const topic = new LongTopic<number>();
    topic.tell(1);
    topic.tell(2);
    const log: number[] = [];
    topic.listen((fact) => {
      if (fact === 1) topic.tell(3);
      log.push(fact);
    });
    expect(log).toEqual([1, 2, 3]);
  });
});

describe('errors', () => {
  test('a listener that throws or rejects stops nobody, and its error goes to onError', async () => {
    const onError = vi.fn();
    const topic = new CasualTopic<number>({ onError });
    const fail = (error: string) => () => {
      throw error;
    };
    topic.listen(fail('fact'), fail('error'), fail('end'));
    topic.listen(() => Promise.reject('async'));
    const { log } = watch(topic);
    topic.tell(1);
    topic.alertAtLast('alert');
    await vi.waitFor(() => expect(onError).toHaveBeenCalledTimes(4));
    expect(log).toEqual([1, { error: 'alert' }, 'end']);
    expect(onError.mock.calls).toEqual([['fact'], ['error'], ['end'], ['async']]);
  });

  test('an alert goes to console.error only if nobody receives it', () => {
    const topic = new CasualTopic<number>();
    const logged = vi.spyOn(console, 'error').mockImplementation(() => {});
    topic.alert('no listener');
    topic.listen(() => {});
    topic.subscribe({ error() {} });
    topic.alert('no taker');
    watch(topic);
    topic.alert('taken');
    expect(logged.mock.calls).toEqual([['no listener'], ['no taker']]);
  });

  test('an onError that throws does not reach the teller', () => {
    const logged = vi.spyOn(console, 'error').mockImplementation(() => {});
    const topic = new CasualTopic<number>({
      onError() {
        throw 'worse';
      },
    });
    topic.alert('bad');
    expect(logged).toHaveBeenCalledExactlyOnceWith('worse');
  });

  test('they are not kept: a newcomer gets the history, then the end', () => {
    const topic = new LongTopic<number>({ onError() {} });
    topic.tell(1);
    topic.alert('a');
    topic.tell(2);
    topic.alertAtLast('b');
    expect(watch(topic).log).toEqual([1, 2, 'end']);
  });
});

test.each([2, undefined])('an InitialTopic keeps the value %s past the end', (last) => {
  const topic = new InitialTopic<number | undefined>(1);
  topic.tellAtLast(last);
  topic.tell(3);
  expect(topic.value).toBe(last);
  expect(watch(topic).log).toEqual([last, 'end']);
});

describe('toPromise', () => {
  test('resolves with the first fact, told or kept, and then leaves', async () => {
    const onError = vi.fn();
    const topic = new SimpleTopic<number>({ onError });
    const told = topic.toPromise();
    topic.tell(1);
    topic.tell(2);
    const kept = topic.toPromise();
    topic.alert('unheard');
    expect([await told, await kept]).toEqual([1, 2]);
    expect(onError).toHaveBeenCalledExactlyOnceWith('unheard');
  });

  test('rejects on an error or an end before it', async () => {
    const topic = new CasualTopic<number>();
    const alerted = topic.toPromise();
    topic.alert('bad');
    await expect(alerted).rejects.toBe('bad');
    const dismissed = topic.toPromise();
    topic.dismiss();
    await expect(dismissed).rejects.toThrow('ended without a fact');
    await expect(topic.toPromise()).rejects.toThrow('ended without a fact');
  });
});
