import { Nexus, type StreamStatus } from 'nexus-bus';
import {
  actionStore,
  eventStore,
  getNexus,
  onNexusEvent,
  onNexusRequest,
  onNexusStream,
  requestStore,
  streamStore,
} from 'nexus-bus/svelte';
import { get, writable } from 'svelte/store';
import { expectTypeOf, it } from 'vitest';
import { bus, numbered, other, type User } from './shop';

it('types listeners by the registered bus', () => {
  expectTypeOf(getNexus()).toEqualTypeOf(bus);
  onNexusEvent(
    'cart:add',
    (payload) => expectTypeOf(payload).toEqualTypeOf<{ sku: string }>(),
    true,
  );
  onNexusEvent('cart:*', (_, name) =>
    expectTypeOf(name).toEqualTypeOf<'cart:add' | 'cart:clear'>(),
  );
  // @ts-expect-error no such name
  onNexusEvent('cart:ad', () => {});
  // @ts-expect-error a pattern that matches nothing
  onNexusEvent('order:*', () => {});
  // @ts-expect-error the wrong payload
  onNexusEvent('user:login', (user: number) => user);
});

it('types handlers', () => {
  onNexusRequest('price:quote', async ({ sku }) => sku.length);
  // @ts-expect-error the wrong result
  onNexusRequest('price:quote', () => 'free');
  // @ts-expect-error no such name
  onNexusRequest('price:*', () => 1);
});

it('types values, with and without an initial one', () => {
  expectTypeOf(get(eventStore('user:login'))).toEqualTypeOf<string | undefined>();
  expectTypeOf(get(eventStore('user:login', 'nobody'))).toEqualTypeOf<string>();
  expectTypeOf(get(eventStore('user:login', null))).toEqualTypeOf<string | null>();
  // @ts-expect-error a value takes no pattern
  eventStore('cart:*');
});

it('types queries', () => {
  const quote = requestStore(
    'price:quote',
    { sku: 'tea' },
    { refetchOn: ['cart:*', 'user:login'] },
  );
  expectTypeOf(get(quote).data).toEqualTypeOf<number | undefined>();
  expectTypeOf(requestStore('cart:get').execute()).toEqualTypeOf<Promise<string[]>>();
  // @ts-expect-error no such name
  requestStore('price:get', { sku: 'tea' });
  // @ts-expect-error the payload is missing
  requestStore('price:quote');
  // @ts-expect-error the wrong payload
  requestStore('price:quote', { sku: 1 });
  // @ts-expect-error one of the patterns matches nothing
  requestStore('cart:get', undefined, { refetchOn: ['cart:*', 'order:*'] });
});

it('types actions', () => {
  const quote = actionStore('price:quote');
  expectTypeOf(quote.execute({ sku: 'tea' })).toEqualTypeOf<Promise<number>>();
  expectTypeOf(get(quote).data).toEqualTypeOf<number | undefined>();
  actionStore('cart:get').execute();
  // @ts-expect-error the payload is missing
  quote.execute();
  // @ts-expect-error the wrong payload
  quote.execute('tea');
});

it('takes its types from a bus that it is given', () => {
  onNexusEvent(other, 'tick', (tick) => expectTypeOf(tick).toEqualTypeOf<number>());
  onNexusRequest(other, 'double', (n) => n * 2);
  expectTypeOf(get(eventStore(other, 'tick', 0))).toEqualTypeOf<number>();
  expectTypeOf(requestStore(other, 'double', 1, { refetchOn: ['*'] }).execute()).toEqualTypeOf<
    Promise<number>
  >();
  expectTypeOf(actionStore(other, 'double').execute(1)).toEqualTypeOf<Promise<number>>();
  // @ts-expect-error a name of the registered bus only
  onNexusEvent(other, 'cart:add', () => {});
  // @ts-expect-error the wrong payload
  requestStore(other, 'double', 'one');
  // @ts-expect-error the wrong result
  onNexusRequest(other, 'double', String);
});

it('takes anything on a bus without maps', () => {
  const loose = new Nexus();
  onNexusEvent(loose, 'any:*', (payload) => expectTypeOf(payload).toBeAny());
  expectTypeOf(
    requestStore(loose, 'any', 1, { refetchOn: ['a', 'b:*'] }).execute(),
  ).resolves.toBeAny();
});

it('types stores', () => {
  onNexusEvent(writable('user:login' as const), (user) =>
    expectTypeOf(user).toEqualTypeOf<string>(),
  );
  requestStore('price:quote', writable({ sku: 'tea' }), { enabled: writable(true) });
  // @ts-expect-error no such name
  onNexusEvent(writable('user:logout' as const), () => {});
  // @ts-expect-error the wrong payload
  requestStore('price:quote', writable({ sku: 1 }));
});

it('gives stale to queries, and not to actions', () => {
  const cart = requestStore('cart:get', undefined, { keepPrevious: false });
  expectTypeOf(get(cart).stale).toEqualTypeOf<boolean>();
  const order = actionStore('cart:get');
  expectTypeOf(get(order)).not.toHaveProperty('stale');
});

it('gives a detailed listener the message, whose name narrows its payload', () => {
  onNexusEvent(
    'cart:*',
    ({ name, payload, context }) => {
      expectTypeOf(context).toEqualTypeOf<User | undefined>();
      if (name === 'cart:add') expectTypeOf(payload).toEqualTypeOf<{ sku: string }>();
    },
    { detailed: true },
  );
  // @ts-expect-error it gets the message, not the payload
  onNexusEvent('user:login', (user: string) => user, { detailed: true });
  // @ts-expect-error it hears no requests
  onNexusEvent('price:quote', () => {}, { detailed: true });
});

it('types the context by the registered bus, or by the given one', () => {
  onNexusRequest('cart:get', (_, { context }) => {
    expectTypeOf(context).toEqualTypeOf<User | undefined>();
    return [];
  });
  onNexusRequest(numbered, 'cart:get', (_, { context }) => {
    expectTypeOf(context).toEqualTypeOf<number | undefined>();
    return [];
  });
  onNexusEvent(
    numbered,
    'user:login',
    ({ context }) => expectTypeOf(context).toEqualTypeOf<number | undefined>(),
    { detailed: true },
  );
  requestStore(numbered, 'cart:get');
  actionStore(numbered, 'cart:get');
  eventStore(numbered, 'user:login');
});

it('types a stream as the list of its chunks', () => {
  const answer = streamStore('answer:write', writable({ question: 'Why?' }), {
    enabled: writable(true),
  });
  expectTypeOf(get(answer).data).toEqualTypeOf<string[]>();
  expectTypeOf(get(answer).status).toEqualTypeOf<StreamStatus>();
  expectTypeOf(get(answer).stale).toEqualTypeOf<boolean>();
  expectTypeOf(streamStore('job:progress').execute()).toEqualTypeOf<Promise<number[]>>();
  expectTypeOf(streamStore(new Nexus(), 'any').execute()).toEqualTypeOf<Promise<any[]>>();
  streamStore('job:progress', undefined, { idleTimeout: 100, refetchOn: ['cart:*'] });
  // @ts-expect-error the payload is missing
  streamStore('answer:write');
  // @ts-expect-error a stream has no timeout
  streamStore('job:progress', undefined, { timeout: 100 });
  // @ts-expect-error a pattern that matches nothing
  streamStore('job:progress', undefined, { refetchOn: ['order:*'] });
});

it('types a stream by what reduce makes of it', () => {
  const text = streamStore('job:progress', undefined, {
    reduce: (soFar, step) => soFar + step.toFixed(),
    initial: '',
  });
  expectTypeOf(get(text).data).toEqualTypeOf<string>();
  const length = streamStore(
    numbered,
    'answer:write',
    { question: 'Why?' },
    { initial: 0, reduce: (sum, word) => sum + word.length },
  );
  expectTypeOf(length.execute()).toEqualTypeOf<Promise<number>>();
  // @ts-expect-error initial is missing
  streamStore('job:progress', undefined, { reduce: (_, step) => step });
  // @ts-expect-error reduce is missing
  streamStore('job:progress', undefined, { initial: 0 });
  // @ts-expect-error the wrong chunk
  streamStore('job:progress', undefined, { reduce: (a: string, b: string) => a + b, initial: '' });
});

it('types stream handlers', () => {
  onNexusStream('answer:write', async function* ({ question }, { context }) {
    expectTypeOf(context).toEqualTypeOf<User | undefined>();
    yield question;
  });
  onNexusStream(numbered, 'job:progress', (_, { context }) => [context ?? 0]);
  // @ts-expect-error the wrong chunk
  onNexusStream('job:progress', () => ['half']);
  // @ts-expect-error a stream is never tried again
  onNexusStream('job:progress', () => [1], { attempts: 2 });
});

it('keeps streams and requests apart', () => {
  // @ts-expect-error a request
  streamStore('cart:get');
  // @ts-expect-error a request
  onNexusStream('cart:get', () => []);
  // @ts-expect-error a stream
  requestStore('job:progress');
  // @ts-expect-error a stream
  onNexusRequest('job:progress', () => undefined as never);
});
