import type { AsyncPipe } from '@angular/common';
import { toSignal } from '@angular/core/rxjs-interop';
import { Nexus } from 'nexus-bus';
import {
  CasualTopic,
  InitialTopic,
  tellBus,
  TopicChain,
  topicOf,
  TopicUtil,
  type Attention,
  type Topic,
} from 'nexus-bus/topics';
import { from, type Observable } from 'rxjs';
import { get } from 'svelte/store';
import { expectTypeOf, test } from 'vitest';

const numbers = new CasualTopic<number>();
const texts = new InitialTopic('a');
const bus = new Nexus<{ 'cart:add': { sku: string }; 'cart:count': number }>();
declare const pipe: AsyncPipe;

test('facts are typed', () => {
  expectTypeOf(numbers.listen((n) => n.toFixed())).toEqualTypeOf<Attention<number>>();
  expectTypeOf(numbers.toPromise()).toEqualTypeOf<Promise<number>>();
  expectTypeOf(texts.value).toEqualTypeOf<string>();
  // @ts-expect-error -- not a number
  numbers.tell('1');
  // @ts-expect-error -- not a listener of numbers
  numbers.listen({ onFact: (text: string) => text });
  // @ts-expect-error -- only tell changes it
  texts.value = 'b';
});

test('a Topic cannot be told', () => {
  expectTypeOf<Topic<number>>().not.toHaveProperty('tell');
  expectTypeOf(new TopicChain(numbers, String)).not.toHaveProperty('tell');
});

test('a chain has the facts of transform, or of the topic that it returns', () => {
  expectTypeOf(new TopicChain(numbers, (n) => n > 0).toPromise()).resolves.toEqualTypeOf<boolean>();
  expectTypeOf(new TopicChain(numbers, () => texts).toPromise()).resolves.toEqualTypeOf<string>();
});

test('with one type argument, a chain has facts of that type', () => {
  expectTypeOf<TopicChain<number>>().toExtend<Topic<number>>();
  new TopicChain<number>(numbers, (n) => {
    expectTypeOf(n).toEqualTypeOf<number>();
    return n * 2;
  });
  const lengths: TopicChain<number> = new TopicChain(texts, (text) => text.length);
  expectTypeOf(lengths.toPromise()).resolves.toEqualTypeOf<number>();
  new TopicChain<number>(texts, (text) => text.length);
  // @ts-expect-error -- not a chain of numbers
  new TopicChain<number>(numbers, String);
  // @ts-expect-error -- not a transform of numbers
  new TopicChain(numbers, (text: string) => text.length);
  // @ts-expect-error -- not a source of texts
  new TopicChain<string, number>(numbers, (text) => text.length);
});

test('a meeting has a tuple', () => {
  const meeting = TopicUtil.meeting([numbers, texts, TopicUtil.trust(Promise.resolve(true))]);
  expectTypeOf(meeting).toEqualTypeOf<
    Topic<[number | undefined, string | undefined, boolean | undefined]>
  >();
});

test('both ways to a bus follow its event map', () => {
  expectTypeOf(topicOf(bus, 'cart:count')).toEqualTypeOf<Topic<number>>();
  expectTypeOf(topicOf(bus, 'cart:*')).toEqualTypeOf<Topic<number | { sku: string }>>();
  tellBus(numbers, bus, 'cart:count');
  // @ts-expect-error -- matches no name
  topicOf(bus, 'user:*');
  // @ts-expect-error -- the wrong payload
  tellBus(texts, bus, 'cart:count');
});

test('RxJS, Angular and Svelte infer the type of the facts', () => {
  expectTypeOf(from(numbers)).toEqualTypeOf<Observable<number>>();
  expectTypeOf(toSignal(numbers)()).toEqualTypeOf<number | undefined>();
  expectTypeOf(pipe.transform(numbers)).toEqualTypeOf<number | null>();
  expectTypeOf(get(texts)).toEqualTypeOf<string>();
});
