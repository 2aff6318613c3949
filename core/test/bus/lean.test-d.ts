import { describe, expectTypeOf, it } from 'vitest';
import { z } from 'zod';
import { map, Nexus, type AnyBus, type EventsOf, type RequestsOf } from 'nexus-bus';
import {
  chaos,
  createBus,
  crossTab,
  detailed,
  lanes,
  middleware,
  patterns,
  peers,
  pipes,
  replay,
  replies,
  requestAll,
  requests,
  retain,
  retries,
  schemas,
  streams,
  teleport,
  tracing,
  waiting,
  type Bus,
  type FeatureName,
  type LeanBus,
} from 'nexus-bus/lean';

interface Events {
  'cart:add': { sku: string };
  'cart:clear': void;
  count: number;
}
interface Requests {
  'price:quote': { params: { sku: string }; result: number };
}
type Shop<Has extends FeatureName = never> = LeanBus<Events, Requests, Has>;

const bare = createBus<Events, Requests>();
const full = bare
  .with(patterns(), lanes(), replies(), replay(), retries(), waiting(), pipes(), tracing())
  .with(requestAll())
  .with(middleware(), detailed(), streams(), retain({ retain: ['count'] }))
  .with(chaos(), peers(), teleport(), crossTab({ crossTabName: 'shop' }), schemas({}));
const nexus = new Nexus<Events, Requests>();
const ignore = () => {};

describe('with', () => {
  it('keeps the maps, and gathers the features', () => {
    expectTypeOf(bare.with()).toEqualTypeOf<Shop>();
    expectTypeOf(bare.with(patterns(), requests())).toEqualTypeOf<Shop<'patterns' | 'requests'>>();
    expectTypeOf(bare.with(lanes()).with(replay())).toEqualTypeOf<Shop<'lanes' | 'replay'>>();
    expectTypeOf(full).toEqualTypeOf<Shop<FeatureName>>();
  });

  it('counts the features that one brings', () => {
    expectTypeOf(bare.with(peers(), lanes())).toEqualTypeOf<Shop<'peers' | 'requests' | 'lanes'>>();
    expectTypeOf(bare.with(replies())).toEqualTypeOf<Shop<'replies' | 'requests'>>();
    expectTypeOf(bare.with(teleport())).toEqualTypeOf<Shop<'teleport' | 'requests'>>();
  });

  it('takes features that were made beforehand', () => {
    const common = [patterns(), requests({ requestTimeout: 100 })];
    expectTypeOf(bare.with(...common)).toEqualTypeOf<Shop<'patterns' | 'requests'>>();
  });

  it('takes only features, each with its own options', () => {
    // @ts-expect-error not called
    bare.with(patterns);
    // @ts-expect-error an option of requests()
    bare.with(patterns({ requestTimeout: 100 }));
    // @ts-expect-error an option of replay()
    createBus({ replayMemory: 1 });
    // @ts-expect-error a lane of lanes()
    createBus({ defaultPriority: 'high' });
  });

  it('checks schemas against the maps', () => {
    bare.with(lanes(), schemas({ schemas: { 'price:quote': z.object({ sku: z.string() }) } }));
    createBus().with(schemas({ schemas: { anything: z.string() } }));
    // @ts-expect-error wrong output
    bare.with(lanes(), schemas({ schemas: { count: z.string() } }));
    // @ts-expect-error wrong name
    bare.with(schemas({ schemas: { cuont: z.number() } }));
  });

  it('does not take a feature from the type that is expected of it', () => {
    // @ts-expect-error nothing was added
    bare.with() satisfies Shop<'patterns'>;
    // @ts-expect-error another feature was added
    bare.with(lanes()) satisfies Shop<'patterns'>;
  });
});

describe('a bus with no feature', () => {
  it('types names and payloads', () => {
    bare.on('cart:add', (payload) => expectTypeOf(payload).toEqualTypeOf<{ sku: string }>());
    bare.once('count', ignore, { signal: AbortSignal.abort(), replay: false });
    bare.on('count', ignore, false);
    bare.emit('cart:clear');
    bare.emit('count', 1, { priority: 'critical' });
    // @ts-expect-error wrong name
    bare.on('cart:ad', ignore);
    // @ts-expect-error wrong payload
    bare.emit('count', 'one');
  });

  it('takes no pattern, with or without maps', () => {
    // @ts-expect-error needs patterns()
    bare.on('cart:*', ignore);
    // @ts-expect-error needs patterns()
    bare.once('*', ignore);
    // @ts-expect-error needs patterns()
    bare.on('count' as 'count' | 'cart:*', ignore);
    // @ts-expect-error needs patterns()
    createBus().on('cart:*', ignore);
    createBus().on('count' as string, (payload) => expectTypeOf(payload).toBeAny());
  });

  it('takes no lane or option of a feature', () => {
    // @ts-expect-error needs lanes()
    bare.emit('count', 1, { priority: 'high' });
    // @ts-expect-error needs lanes()
    bare.on('count', ignore, { priority: 'critical' });
    // @ts-expect-error needs replay()
    bare.on('count', ignore, { replay: true });
    // @ts-expect-error needs replay()
    bare.on('count', ignore, true);
    // @ts-expect-error needs retries()
    bare.on('count', ignore, { attempts: 2 });
    // @ts-expect-error needs retries()
    bare.on('count', ignore, { fallback: ignore });
  });
});

describe('a feature', () => {
  type Adds<Name extends FeatureName> = Exclude<keyof Shop<Name>, keyof Shop>;

  it('adds its own members, and all of them add up to Nexus', () => {
    expectTypeOf<keyof Shop>().toEqualTypeOf<
      | 'on'
      | 'once'
      | 'emit'
      | 'listenerCount'
      | 'settled'
      | 'destroy'
      | 'with'
      | '~types'
      | '~context'
    >();
    expectTypeOf<Adds<'requests'>>().toEqualTypeOf<'request' | 'handle'>();
    expectTypeOf<Adds<'middleware'>>().toEqualTypeOf<'use'>();
    expectTypeOf<Adds<'replies'>>().toEqualTypeOf<'reply'>();
    expectTypeOf<Adds<'replay'>>().toEqualTypeOf<'cursor' | 'clearHistory'>();
    expectTypeOf<Adds<'waiting'>>().toEqualTypeOf<'waitFor' | 'events'>();
    expectTypeOf<Adds<'pipes'>>().toEqualTypeOf<'pipe'>();
    expectTypeOf<Adds<'tracing'>>().toEqualTypeOf<'trace' | 'listeners' | 'config'>();
    expectTypeOf<Adds<'chaos'>>().toEqualTypeOf<'chaosStats' | 'config'>();
    expectTypeOf<Adds<'peers'>>().toEqualTypeOf<'connect' | 'config'>();
    expectTypeOf<Adds<'teleport'>>().toEqualTypeOf<'feed'>();
    type Public = Exclude<keyof Nexus & string, 'retained'>;
    expectTypeOf<Exclude<Public, keyof typeof full>>().toBeNever();
  });

  it('opens its patterns, lanes and options', () => {
    bare.with(patterns()).on('cart:*', (_, name) => {
      expectTypeOf(name).toEqualTypeOf<'cart:add' | 'cart:clear'>();
    });
    bare.with(lanes()).emit('count', 1, { priority: 'background' });
    bare.with(lanes()).on('count', ignore, { priority: 'high' });
    bare.with(replay()).on('count', ignore, true);
    bare.with(retries()).on('count', ignore, {
      fallback: (_, payload) => expectTypeOf(payload).toEqualTypeOf<number>(),
    });
    // @ts-expect-error matches nothing
    bare.with(patterns()).on('user:*', ignore);
  });

  it('types its methods by the maps', async () => {
    const bus = bare.with(requests(), replay(), waiting(), pipes());
    expectTypeOf(await bus.request('price:quote', { sku: 'tea' })).toEqualTypeOf<number>();
    expectTypeOf(await bus.request<string>('count', 1, 100)).toEqualTypeOf<string>();
    expectTypeOf(bus.cursor('count', 0).value).toEqualTypeOf<number>();
    expectTypeOf(await bus.waitFor('count')).toEqualTypeOf<number>();
    bus.pipe(
      'count',
      map((count) => count.toFixed()),
      (text) => expectTypeOf(text).toEqualTypeOf<string>(),
    );
    // @ts-expect-error wrong result
    bus.handle('price:quote', () => 'one');
  });

  it('does not open what belongs to another', () => {
    const bus = bare.with(requests(), waiting(), pipes());
    // @ts-expect-error needs lanes()
    void bus.request('price:quote', { sku: 'tea' }, { priority: 'high' });
    // @ts-expect-error needs retries()
    bus.handle('price:quote', () => 1, { attempts: 2 });
    // @ts-expect-error needs patterns()
    void bus.waitFor('cart:*');
    // @ts-expect-error needs patterns()
    bus.events('cart:*');
    // @ts-expect-error needs replay()
    bus.events('cart:add', { replay: true });
    // @ts-expect-error needs patterns()
    bus.pipe('cart:*', ignore);
    // @ts-expect-error needs replay()
    bus.pipe('count', ignore, { replay: true });
  });
});

describe('the type of a bus', () => {
  it('takes more features where fewer are needed, and not fewer', () => {
    full satisfies Shop;
    full satisfies Shop<'patterns' | 'requests' | 'pipes'>;
    bare.with(patterns(), requests()) satisfies Shop<'requests'>;
    bare.with(lanes(), retries(), replay()) satisfies Bus<Events, Requests, 'retries'>;
    // @ts-expect-error needs patterns(), although that adds no method
    bare.with(requests()) satisfies Shop<'patterns' | 'requests'>;
    // @ts-expect-error needs lanes()
    bare satisfies Bus<Events, Requests, 'lanes'>;
    // @ts-expect-error needs tracing()
    bare satisfies AnyBus<'tracing'>;
  });

  it('is Bus for both kinds, with the same maps', () => {
    nexus satisfies Bus<Events, Requests>;
    nexus satisfies Bus<Events, Requests, 'requests' | 'pipes' | 'waiting'>;
    nexus satisfies Bus<Events, Requests, FeatureName>;
    new Nexus() satisfies Bus;
    // @ts-expect-error other maps
    nexus satisfies Bus<{ count: string }>;
    // @ts-expect-error other maps
    full satisfies Bus<{ count: string }>;
  });

  it('is AnyBus for both kinds, whatever the maps', <E, R>() => {
    [bare, full, nexus, new Nexus(), createBus()] satisfies AnyBus[];
    [full, nexus, new Nexus()] satisfies AnyBus<FeatureName>[];
    new Nexus<E, R>() satisfies AnyBus;
    new Nexus<E, R>() satisfies AnyBus<FeatureName>;
    new Nexus<E, R>() satisfies Bus<E, R, 'requests'>;
    createBus<E, R>().with(requests(), lanes()) satisfies AnyBus<'requests'>;
  });

  it('gives its maps back', () => {
    expectTypeOf<EventsOf<typeof bare>>().toEqualTypeOf<Events>();
    expectTypeOf<EventsOf<typeof full>>().toEqualTypeOf<Events>();
    expectTypeOf<RequestsOf<typeof bare>>().toEqualTypeOf<Requests>();
    expectTypeOf<RequestsOf<typeof full>>().toEqualTypeOf<Requests>();
    expectTypeOf<RequestsOf<Bus<Events, Requests>>>().toEqualTypeOf<Requests>();
    expectTypeOf<EventsOf<string | { on(): void }>>().toBeNever();
  });
});
