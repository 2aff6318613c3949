import { createAction, createBinding, createQuery, Nexus, predictNext } from 'nexus-bus';
import { connectReduxDevtools, eventGraph, mountInspector, play, record } from 'nexus-bus/devtools';
import { createBus, lanes, patterns, peers, pipes, requests, tracing } from 'nexus-bus/lean';
import { InitialTopic, tellBus, topicOf, type Topic } from 'nexus-bus/topics';
import { link, type MessageNexus } from 'nexus-bus/transports';
import { expectTypeOf, it } from 'vitest';

interface Events {
  'cart:count': number;
  'user:login': string;
}

const bare = createBus<Events>();
declare const endpoint: MessageNexus;

it('the devtools need tracing()', () => {
  const traced = bare.with(tracing());
  connectReduxDevtools(traced);
  eventGraph(traced);
  mountInspector(traced);
  void play(traced, record(traced).stop());
  document.createElement('nexus-inspector').bus = traced;
  // @ts-expect-error needs tracing()
  connectReduxDevtools(bare);
  // @ts-expect-error needs tracing()
  eventGraph(bare);
  // @ts-expect-error needs tracing()
  mountInspector(bare);
  // @ts-expect-error needs tracing()
  record(bare);
  // @ts-expect-error needs tracing()
  void play(bare, '');
  // @ts-expect-error needs tracing()
  document.createElement('nexus-inspector').bus = bare;
});

it('predictNext needs tracing() and lanes()', () => {
  predictNext(bare.with(tracing(), lanes(), patterns()));
  // @ts-expect-error needs lanes()
  predictNext(bare.with(tracing()));
  // @ts-expect-error needs tracing()
  predictNext(bare.with(lanes()));
});

it('link needs peers()', () => {
  link(bare.with(peers()), endpoint, { send: ['cart:*'] });
  // @ts-expect-error needs peers()
  link(bare.with(requests()), endpoint);
});

it('topicOf needs pipes() and peers(), and patterns() for a pattern', () => {
  const bus = bare.with(pipes(), peers());
  expectTypeOf(topicOf(bus, 'cart:count')).toEqualTypeOf<Topic<number>>();
  expectTypeOf(topicOf(bus.with(patterns()), 'user:*')).toEqualTypeOf<Topic<string>>();
  // @ts-expect-error needs patterns()
  topicOf(bus, 'user:*');
  // @ts-expect-error needs peers()
  topicOf(bare.with(pipes()), 'cart:count');
  // @ts-expect-error needs pipes()
  topicOf(bare.with(peers()), 'cart:count');
});

it('tellBus needs no feature', () => {
  tellBus(new InitialTopic(1), bare, 'cart:count');
  // @ts-expect-error the wrong payload
  tellBus(new InitialTopic(1), bare, 'user:login');
});

it('a binding needs no feature, and a query and an action need requests()', () => {
  createBinding({ bus: bare, method: 'on', callback() {}, wrap: (callback) => callback });
  createQuery(() => ({ bus: bare.with(requests()), name: 'a' }));
  createAction(() => ({ bus: bare.with(requests()), name: 'a' }));
  // @ts-expect-error needs requests()
  createQuery(() => ({ bus: bare, name: 'a' }));
  // @ts-expect-error needs requests()
  createAction(() => ({ bus: bare, name: 'a' }));
});

it('each takes a Nexus whose maps are type parameters', <E, R>() => {
  const bus = new Nexus<E, R>();
  mountInspector(bus);
  predictNext(bus);
  link(bus, endpoint);
});
