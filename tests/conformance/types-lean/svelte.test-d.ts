import {
  actionStore,
  eventStore,
  getNexus,
  onNexusEvent,
  onNexusRequest,
  onNexusStream,
  requestStore,
  setNexus,
  streamStore,
} from 'nexus-bus/svelte';
import { readable, type Readable } from 'svelte/store';
import { expectTypeOf, it } from 'vitest';
import { asking, bare, ignore, keeping, knowing, rich, streaming, tea } from './shop';

it('provides a lean bus, and gives it back', () => {
  expectTypeOf(setNexus(rich)).toEqualTypeOf(rich);
  expectTypeOf(getNexus()).toEqualTypeOf(bare);
});

it('types listeners by the registered bus, and takes nothing that it lacks', () => {
  onNexusEvent('cart:add', (payload) => expectTypeOf(payload).toEqualTypeOf<{ sku: string }>());
  // @ts-expect-error no such name
  onNexusEvent('cart:ad', ignore);
  // @ts-expect-error needs patterns()
  onNexusEvent('cart:*', ignore);
  // @ts-expect-error needs replay()
  onNexusEvent('cart:add', ignore, true);
  // @ts-expect-error needs retries()
  onNexusEvent('cart:add', ignore, { attempts: 2 });
  // @ts-expect-error needs requests()
  onNexusRequest('price:quote', () => 1);
  // @ts-expect-error needs requests()
  requestStore('price:quote', tea);
  // @ts-expect-error needs requests()
  actionStore('price:quote');
  // @ts-expect-error needs replay()
  eventStore('user:login', 'nobody');
});

it('types listeners by a given bus', () => {
  onNexusEvent(bare, 'user:login', (user) => expectTypeOf(user).toEqualTypeOf<string>());
  onNexusEvent(keeping, 'user:login', ignore, true);
  onNexusEvent(rich, 'cart:*', (_, name) =>
    expectTypeOf(name).toEqualTypeOf<'cart:add' | 'cart:clear'>(),
  );
  onNexusEvent(rich, 'user:login', ignore, {
    priority: 'high',
    fallback: (_, user) => expectTypeOf(user).toEqualTypeOf<string>(),
  });
  onNexusEvent(rich, readable('user:*' as const), (user) =>
    expectTypeOf(user).toEqualTypeOf<string>(),
  );
  const pattern = readable('user:*' as const);
  // @ts-expect-error needs patterns()
  onNexusEvent(bare, pattern, ignore);
  // @ts-expect-error no such name
  onNexusEvent(rich, 'cart:ad', ignore);
  // @ts-expect-error needs patterns()
  onNexusEvent(keeping, 'cart:*', ignore);
  // @ts-expect-error needs replay()
  onNexusEvent(bare, 'cart:add', ignore, { replay: true });
  // @ts-expect-error needs lanes()
  onNexusEvent(asking, 'cart:add', ignore, { priority: 'high' });
});

it('needs only requests() for handlers, queries and actions', () => {
  onNexusRequest(asking, 'price:quote', ({ sku }) => sku.length);
  const query = requestStore(asking, 'price:quote', tea, { refetchOn: ['user:login'] });
  expectTypeOf(query.execute()).toEqualTypeOf<Promise<number>>();
  const action = actionStore(asking, 'price:quote', { priority: 'critical' });
  expectTypeOf(action.execute(tea)).toEqualTypeOf<Promise<number>>();
  // @ts-expect-error the wrong result
  onNexusRequest(asking, 'price:quote', () => 'free');
  // @ts-expect-error the wrong payload
  requestStore(asking, 'price:quote', 'tea');
  // @ts-expect-error needs requests()
  onNexusRequest(bare, 'price:quote', () => 1);
  // @ts-expect-error needs requests()
  requestStore(keeping, 'price:quote', tea);
  // @ts-expect-error needs requests()
  actionStore(keeping, 'price:quote');
});

it('takes their options by the features of the bus', () => {
  onNexusRequest(rich, 'price:quote', () => 1, { attempts: 2 });
  requestStore(rich, 'price:quote', tea, { refetchOn: ['user:login', 'cart:*'], priority: 'high' });
  actionStore(rich, 'price:quote', { priority: 'high' });
  // @ts-expect-error needs retries()
  onNexusRequest(asking, 'price:quote', () => 1, { attempts: 2 });
  // @ts-expect-error needs patterns()
  requestStore(asking, 'price:quote', tea, { refetchOn: ['user:login', 'cart:*'] });
  // @ts-expect-error needs lanes()
  requestStore(asking, 'price:quote', tea, { priority: 'high' });
  // @ts-expect-error needs lanes()
  actionStore(asking, 'price:quote', { priority: 'high' });
});

it('needs only replay() for values', () => {
  expectTypeOf(eventStore(keeping, 'user:login', 'nobody')).toEqualTypeOf<Readable<string>>();
  // @ts-expect-error needs replay()
  eventStore(asking, 'user:login');
});

it('types the context, and needs detailed() for a detailed listener', () => {
  onNexusEvent(
    knowing,
    'user:login',
    ({ context }) => expectTypeOf(context).toEqualTypeOf<number | undefined>(),
    { detailed: true },
  );
  onNexusRequest(knowing, 'price:quote', (_, { context }) => context ?? 0);
  requestStore(knowing, 'price:quote', tea);
  actionStore(knowing, 'price:quote');
  eventStore(knowing, 'user:login');
  // @ts-expect-error needs detailed()
  onNexusEvent('user:login', ignore, { detailed: true });
  // @ts-expect-error needs detailed()
  onNexusEvent(rich, 'user:login', ignore, { detailed: true });
});

it('needs only streams() for streams and their handlers', () => {
  const job = streamStore(streaming, 'job:progress', undefined, { refetchOn: ['user:login'] });
  expectTypeOf(job.execute()).toEqualTypeOf<Promise<number[]>>();
  onNexusStream(streaming, 'job:progress', (_, { context }) => [context ?? 0]);
  // @ts-expect-error needs streams()
  streamStore('job:progress');
  // @ts-expect-error needs streams()
  onNexusStream('job:progress', () => [1]);
  // @ts-expect-error needs streams()
  streamStore(rich, 'job:progress');
  // @ts-expect-error needs streams()
  onNexusStream(rich, 'job:progress', () => [1]);
  // @ts-expect-error needs lanes()
  streamStore(streaming, 'job:progress', undefined, { priority: 'high' });
  // @ts-expect-error needs patterns()
  streamStore(streaming, 'job:progress', undefined, { refetchOn: ['user:*'] });
});
