import { describe, expectTypeOf, it } from 'vitest';
import { z } from 'zod';
import {
  debounce,
  distinct,
  filter,
  logger,
  map,
  Nexus,
  sharedNexus,
  throttle,
  type AnyNexus,
  type EventKey,
  type EventsOf,
  type MatchedName,
  type PayloadOf,
  type RequestsOf,
  type SubscribeOptions,
} from 'nexus-bus';

interface Events {
  'cart:add': { sku: string };
  'cart:clear': void;
  'cart:item:note': string;
  'api:error': Error;
  count: number;
}
interface Requests {
  'price:quote': { params: { sku: string }; result: number };
  'cart:get': { params: void; result: string[] };
}
const bus = new Nexus<Events, Requests>();

describe('events', () => {
  it('takes the right name and payload, and no other', () => {
    bus.emit('cart:add', { sku: 'tea' });
    bus.emit('cart:clear');
    bus.emit('cart:clear', undefined, { priority: 'high' });
    // @ts-expect-error wrong name
    bus.emit('cart:ad', { sku: 'tea' });
    // @ts-expect-error wrong payload
    bus.emit('cart:add', { sku: 1 });
    // @ts-expect-error missing payload
    bus.emit('cart:add');
    // @ts-expect-error a request is no event
    bus.emit('price:quote', { sku: 'tea' });
    // @ts-expect-error unknown lane
    bus.emit('count', 1, { priority: 'urgent' });
  });

  it('types a listener on a name', () => {
    bus.on('cart:add', (payload) => expectTypeOf(payload).toEqualTypeOf<{ sku: string }>());
    bus.once('count', (payload) => expectTypeOf(payload).toEqualTypeOf<number>());
    bus.on('price:quote', (payload) => expectTypeOf(payload).toEqualTypeOf<{ sku: string }>());
    bus.on('count', () => {}, {
      fallback: (_, payload) => expectTypeOf(payload).toEqualTypeOf<number>(),
    });
    // @ts-expect-error wrong name
    bus.on('cart:ad', () => {});
    // @ts-expect-error wrong payload
    bus.on('count', (payload: string) => payload);
    // @ts-expect-error a listener on a name is not told the name
    bus.on('count', (payload: number, event: string) => [payload, event]);
    // @ts-expect-error any string could be a wrong name
    bus.on('count' as string, () => {});
  });

  it('types a listener on a pattern', () => {
    bus.on('cart:*', (payload, event) => {
      expectTypeOf(payload).toEqualTypeOf<{ sku: string } | void>();
      expectTypeOf(event).toEqualTypeOf<'cart:add' | 'cart:clear'>();
    });
    bus.on('*', (_, event) => expectTypeOf(event).toEqualTypeOf<keyof Events>());
    // @ts-expect-error matches nothing
    bus.on('user:*', () => {});
    // @ts-expect-error patterns get no requests
    bus.on('price:*', () => {});
    // @ts-expect-error matches nothing
    bus.clearHistory('user:*');
    // @ts-expect-error matches nothing
    void bus.waitFor('user:*');
  });

  it('matches as the run time does', () => {
    type Names = keyof Events;
    expectTypeOf<MatchedName<Events, 'cart:**'>>().toEqualTypeOf<Names & `cart:${string}`>();
    expectTypeOf<MatchedName<Events, '*:error'>>().toEqualTypeOf<'api:error'>();
    expectTypeOf<MatchedName<Events, 'cart:*:*'>>().toEqualTypeOf<'cart:item:note'>();
    expectTypeOf<MatchedName<Events, 'cart:cl*'>>().toEqualTypeOf<'cart:clear'>();
    expectTypeOf<MatchedName<Events, '**:count'>>().toBeNever();
  });

  it('types what reads events', async () => {
    expectTypeOf(bus.cursor('count', 0).value).toEqualTypeOf<number>();
    expectTypeOf(bus.cursor('count').value).toEqualTypeOf<number | undefined>();
    expectTypeOf(bus.cursor('count', null).value).toEqualTypeOf<number | null>();
    expectTypeOf(await bus.waitFor('*:error')).toEqualTypeOf<Error>();
    for await (const count of bus.events('count')) expectTypeOf(count).toEqualTypeOf<number>();
    // @ts-expect-error a cursor takes no pattern
    bus.cursor('cart:*');
  });

  it('lets types flow through a pipe', () => {
    bus.pipe(
      'count',
      filter((count) => count > 1),
      map((count) => count.toFixed()),
      distinct(),
      debounce(1),
      throttle(1),
      logger(),
      (text) => expectTypeOf(text).toEqualTypeOf<string>(),
    );
    bus.pipe(
      'cart:*',
      filter((payload) => payload !== undefined),
      (payload, event) => {
        expectTypeOf(payload).toEqualTypeOf<{ sku: string }>();
        expectTypeOf(event).toEqualTypeOf<'cart:add' | 'cart:clear'>();
      },
      { attempts: 2 },
    );
    const upper = map((text: string) => text.toUpperCase());
    // @ts-expect-error the operator takes strings
    bus.pipe('count', upper, () => {});
  });

  it('lets a generic caller pipe', <E, Key extends string>() => {
    const generic = new Nexus<E>();
    const key = '' as EventKey<E, Key>;
    const options: SubscribeOptions<PayloadOf<E, Key>> | boolean = Math.random() > 0.5 || {};
    generic.pipe<Key>(key, null as never, options);
    generic.pipe<Key, PayloadOf<E, Key>>(key, distinct(), null as never, options);
  });
});

describe('requests', () => {
  it('types params and result', () => {
    expectTypeOf(bus.request('price:quote', { sku: 'tea' })).toEqualTypeOf<Promise<number>>();
    expectTypeOf(bus.request('cart:get')).toEqualTypeOf<Promise<string[]>>();
    expectTypeOf(bus.request<boolean>('count', 1, 100)).toEqualTypeOf<Promise<boolean>>();
    // @ts-expect-error wrong name
    void bus.request('price:quot', { sku: 'tea' });
    // @ts-expect-error wrong params
    void bus.request('price:quote', { sku: 1 });
    // @ts-expect-error the map fixes the result
    void bus.request<string>('price:quote', { sku: 'tea' });
    // @ts-expect-error wrong payload
    void bus.request<boolean>('count', 'one');
  });

  it('types handlers', () => {
    bus.handle('price:quote', async ({ sku }, { signal }) => (signal.aborted ? 0 : sku.length));
    bus.handle('price:quote', () => 1, { fallback: () => 0 });
    bus.handle('price:quote', () => 1, { fallback: () => {} });
    // @ts-expect-error wrong result
    bus.handle('price:quote', () => 'one');
    // @ts-expect-error wrong result
    bus.handle('price:quote', () => 1, { fallback: () => 'one' });
    // @ts-expect-error wrong name
    bus.handle('price:quot', () => 1);
  });

  it('checks the output of schemas', () => {
    new Nexus<Events, Requests>({ schemas: { 'price:quote': z.object({ sku: z.string() }) } });
    // @ts-expect-error wrong output
    new Nexus<Events, Requests>({ schemas: { count: z.string() } });
  });
});

describe('a bus without maps', () => {
  it('takes any name and payload', () => {
    const loose = new Nexus({ schemas: { a: z.string() } });
    loose.emit('anything');
    loose.emit('anything', 1);
    loose.on('a', (payload) => expectTypeOf(payload).toBeAny());
    loose.on('a:*', (_, event) => expectTypeOf(event).toEqualTypeOf<string>());
    loose.handle('a', () => 1);
    expectTypeOf(loose.request<string>('a')).toEqualTypeOf<Promise<string>>();
    expectTypeOf(new Nexus<Events>().request<string>('a', 1)).toEqualTypeOf<Promise<string>>();
  });
});

describe('the type of a bus', () => {
  it('gives its maps back', () => {
    expectTypeOf(bus).toExtend<AnyNexus>();
    expectTypeOf<EventsOf<typeof bus>>().toEqualTypeOf<Events>();
    expectTypeOf<RequestsOf<typeof bus>>().toEqualTypeOf<Requests>();
    expectTypeOf(sharedNexus<Events, Requests>('shop')).toEqualTypeOf<typeof bus>();
  });
});
