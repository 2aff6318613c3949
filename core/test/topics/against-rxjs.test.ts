import fc from 'fast-check';
import { CasualTopic, InitialTopic, LimitedTopic, LongTopic, SimpleTopic } from 'nexus-bus/topics';
import { BehaviorSubject, from, ReplaySubject, Subject, type Observable } from 'rxjs';
import { describe, expect, test } from 'vitest';

const step = fc.oneof(
  { weight: 10, arbitrary: fc.record({ do: fc.constant('tell'), n: fc.nat(99) }) },
  { weight: 5, arbitrary: fc.record({ do: fc.constant('listen'), n: fc.nat(2) }) },
  { weight: 3, arbitrary: fc.record({ do: fc.constantFrom('leave', 'alert'), n: fc.nat(9) }) },
  {
    weight: 1,
    arbitrary: fc.record({
      do: fc.constantFrom('dismiss', 'tellAtLast', 'alertAtLast'),
      n: fc.nat(99),
    }),
  },
);

const quiet = { onError() {} };
const kinds: [string, (limit: number) => [CasualTopic<number>, Subject<number>]][] = [
  ['CasualTopic and Subject', () => [new CasualTopic(quiet), new Subject()]],
  ['LongTopic and ReplaySubject', () => [new LongTopic(quiet), new ReplaySubject()]],
  ['LimitedTopic and ReplaySubject(n)', (n) => [new LimitedTopic(n, quiet), new ReplaySubject(n)]],
  ['SimpleTopic and ReplaySubject(1)', () => [new SimpleTopic(quiet), new ReplaySubject(1)]],
  ['InitialTopic and BehaviorSubject', (n) => [new InitialTopic(n, quiet), new BehaviorSubject(n)]],
];

describe.each(kinds)('%s', (_, create) => {
  test('give the same calls in the same order for random operations', () => {
    const steps = fc.array(step, { maxLength: 60, size: 'max' });
    const property = fc.property(fc.integer({ min: 1, max: 5 }), steps, (limit, operations) => {
      const [topic, subject] = create(limit);
      const actual: string[] = [];
      const expected: string[] = [];
      const pairs: { unsubscribe(): void }[][] = [];
      const observer = (log: string[], id: number) => ({
        next: (fact: number) => log.push(`${id} got ${fact}`),
        error: (error: number) => log.push(`${id} failed ${error}`),
        complete: () => log.push(`${id} ended`),
      });
      let end: string | undefined;

      for (const { do: operation, n } of operations) {
        if (operation === 'listen') {
          // They differ by design: a topic keeps no error, and keeps its value past the end.
          if (end === 'alertAtLast' || (end && subject instanceof BehaviorSubject)) continue;
          const source = (n ? topic : from(topic)) as Observable<number>;
          const id = pairs.length;
          pairs.push([
            source.subscribe(observer(actual, id)),
            subject.subscribe(observer(expected, id)),
          ]);
        } else if (operation === 'leave') {
          pairs[n % pairs.length]?.forEach((side) => side.unsubscribe());
        } else {
          topic[operation](n);
          if (operation === 'tell' || operation === 'tellAtLast') subject.next(n);
          if (operation === 'dismiss' || operation === 'tellAtLast') subject.complete();
          if (operation === 'alertAtLast') subject.error(n);
          if (operation !== 'tell' && operation !== 'alert') end ??= operation;
        }
        if (!end && topic instanceof InitialTopic) {
          expect(topic.value).toBe((subject as BehaviorSubject<number>).value);
        }
      }
      expect(actual).toEqual(expected);
    });
    fc.assert(property, { seed: 20_240_607, numRuns: 500 });
  });
});
