import {
  NexusProvider,
  useNexus,
  useNexusAction,
  useNexusEvent,
  useNexusHandler,
  useNexusRequest,
  useNexusStream,
  useNexusStreamHandler,
  useNexusValue,
} from 'nexus-bus/react';
import { createElement } from 'react';
import { expectTypeOf, it } from 'vitest';
import { asking, bare, ignore, keeping, knowing, rich, streaming, tea } from './shop';

it('provides a lean bus, and gives it back', () => {
  createElement(NexusProvider, { bus: bare });
  expectTypeOf(useNexus()).toEqualTypeOf(bare);
  // @ts-expect-error not a bus
  createElement(NexusProvider, { bus: {} });
});

it('types listeners by the registered bus, and takes nothing that it lacks', () => {
  useNexusEvent('cart:add', (payload) => expectTypeOf(payload).toEqualTypeOf<{ sku: string }>());
  // @ts-expect-error no such name
  useNexusEvent('cart:ad', ignore);
  // @ts-expect-error needs patterns()
  useNexusEvent('cart:*', ignore);
  // @ts-expect-error needs replay()
  useNexusEvent('cart:add', ignore, true);
  // @ts-expect-error needs retries()
  useNexusEvent('cart:add', ignore, { attempts: 2 });
  // @ts-expect-error needs requests()
  useNexusHandler('price:quote', () => 1);
  // @ts-expect-error needs requests()
  useNexusRequest('price:quote', tea);
  // @ts-expect-error needs requests()
  useNexusAction('price:quote');
  // @ts-expect-error needs replay()
  useNexusValue('user:login', 'nobody');
});

it('types listeners by a given bus', () => {
  useNexusEvent(bare, 'user:login', (user) => expectTypeOf(user).toEqualTypeOf<string>());
  useNexusEvent(keeping, 'user:login', ignore, true);
  useNexusEvent(rich, 'cart:*', (_, name) =>
    expectTypeOf(name).toEqualTypeOf<'cart:add' | 'cart:clear'>(),
  );
  useNexusEvent(rich, 'user:login', ignore, {
    priority: 'high',
    fallback: (_, user) => expectTypeOf(user).toEqualTypeOf<string>(),
  });
  // @ts-expect-error no such name
  useNexusEvent(rich, 'cart:ad', ignore);
  // @ts-expect-error needs patterns()
  useNexusEvent(keeping, 'cart:*', ignore);
  // @ts-expect-error needs replay()
  useNexusEvent(bare, 'cart:add', ignore, { replay: true });
  // @ts-expect-error needs lanes()
  useNexusEvent(asking, 'cart:add', ignore, { priority: 'high' });
});

it('needs only requests() for handlers, queries and actions', () => {
  useNexusHandler(asking, 'price:quote', ({ sku }) => sku.length);
  const query = useNexusRequest(asking, 'price:quote', tea, { refetchOn: ['user:login'] });
  expectTypeOf(query.execute()).toEqualTypeOf<Promise<number>>();
  const action = useNexusAction(asking, 'price:quote', { priority: 'critical' });
  expectTypeOf(action.execute(tea)).toEqualTypeOf<Promise<number>>();
  // @ts-expect-error the wrong result
  useNexusHandler(asking, 'price:quote', () => 'free');
  // @ts-expect-error the wrong payload
  useNexusRequest(asking, 'price:quote', 'tea');
  // @ts-expect-error needs requests()
  useNexusHandler(bare, 'price:quote', () => 1);
  // @ts-expect-error needs requests()
  useNexusRequest(keeping, 'price:quote', tea);
  // @ts-expect-error needs requests()
  useNexusAction(keeping, 'price:quote');
});

it('takes their options by the features of the bus', () => {
  useNexusHandler(rich, 'price:quote', () => 1, { attempts: 2 });
  useNexusRequest(rich, 'price:quote', tea, {
    refetchOn: ['user:login', 'cart:*'],
    priority: 'high',
  });
  useNexusAction(rich, 'price:quote', { priority: 'high' });
  // @ts-expect-error needs retries()
  useNexusHandler(asking, 'price:quote', () => 1, { attempts: 2 });
  // @ts-expect-error needs patterns()
  useNexusRequest(asking, 'price:quote', tea, { refetchOn: ['user:login', 'cart:*'] });
  // @ts-expect-error needs lanes()
  useNexusRequest(asking, 'price:quote', tea, { priority: 'high' });
  // @ts-expect-error needs lanes()
  useNexusAction(asking, 'price:quote', { priority: 'high' });
});

it('needs only replay() for values', () => {
  expectTypeOf(useNexusValue(keeping, 'user:login', 'nobody')).toEqualTypeOf<string>();
  // @ts-expect-error needs replay()
  useNexusValue(asking, 'user:login');
});

it('types the context, and needs detailed() for a detailed listener', () => {
  useNexusEvent(
    knowing,
    'user:login',
    ({ context }) => expectTypeOf(context).toEqualTypeOf<number | undefined>(),
    { detailed: true },
  );
  useNexusHandler(knowing, 'price:quote', (_, { context }) => context ?? 0);
  useNexusRequest(knowing, 'price:quote', tea);
  useNexusAction(knowing, 'price:quote');
  useNexusValue(knowing, 'user:login');
  // @ts-expect-error needs detailed()
  useNexusEvent('user:login', ignore, { detailed: true });
  // @ts-expect-error needs detailed()
  useNexusEvent(rich, 'user:login', ignore, { detailed: true });
});

it('needs only streams() for streams and their handlers', () => {
  const job = useNexusStream(streaming, 'job:progress', undefined, { refetchOn: ['user:login'] });
  expectTypeOf(job.execute()).toEqualTypeOf<Promise<number[]>>();
  useNexusStreamHandler(streaming, 'job:progress', (_, { context }) => [context ?? 0]);
  // @ts-expect-error needs streams()
  useNexusStream('job:progress');
  // @ts-expect-error needs streams()
  useNexusStreamHandler('job:progress', () => [1]);
  // @ts-expect-error needs streams()
  useNexusStream(rich, 'job:progress');
  // @ts-expect-error needs streams()
  useNexusStreamHandler(rich, 'job:progress', () => [1]);
  // @ts-expect-error needs lanes()
  useNexusStream(streaming, 'job:progress', undefined, { priority: 'high' });
  // @ts-expect-error needs patterns()
  useNexusStream(streaming, 'job:progress', undefined, { refetchOn: ['user:*'] });
});
