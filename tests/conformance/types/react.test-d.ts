import { Nexus, type StreamStatus } from 'nexus-bus';
import {
  useNexus,
  useNexusAction,
  useNexusEvent,
  useNexusHandler,
  useNexusRequest,
  useNexusStream,
  useNexusStreamHandler,
  useNexusValue,
  useTopic,
} from 'nexus-bus/react';
import { CasualTopic, InitialTopic } from 'nexus-bus/topics';
import { expectTypeOf, it } from 'vitest';
import { bus, numbered, other, type User } from './shop';

it('types listeners by the registered bus', () => {
  expectTypeOf(useNexus()).toEqualTypeOf(bus);
  useNexusEvent(
    'cart:add',
    (payload) => expectTypeOf(payload).toEqualTypeOf<{ sku: string }>(),
    true,
  );
  useNexusEvent('cart:*', (_, name) =>
    expectTypeOf(name).toEqualTypeOf<'cart:add' | 'cart:clear'>(),
  );
  // @ts-expect-error no such name
  useNexusEvent('cart:ad', () => {});
  // @ts-expect-error a pattern that matches nothing
  useNexusEvent('order:*', () => {});
  // @ts-expect-error the wrong payload
  useNexusEvent('user:login', (user: number) => user);
});

it('types handlers', () => {
  useNexusHandler('price:quote', async ({ sku }) => sku.length);
  // @ts-expect-error the wrong result
  useNexusHandler('price:quote', () => 'free');
  // @ts-expect-error no such name
  useNexusHandler('price:*', () => 1);
});

it('types values, with and without an initial one', () => {
  expectTypeOf(useNexusValue('user:login')).toEqualTypeOf<string | undefined>();
  expectTypeOf(useNexusValue('user:login', 'nobody')).toEqualTypeOf<string>();
  expectTypeOf(useNexusValue('user:login', null)).toEqualTypeOf<string | null>();
  // @ts-expect-error a value takes no pattern
  useNexusValue('cart:*');
});

it('types queries', () => {
  const quote = useNexusRequest(
    'price:quote',
    { sku: 'tea' },
    { refetchOn: ['cart:*', 'user:login'] },
  );
  expectTypeOf(quote.data).toEqualTypeOf<number | undefined>();
  expectTypeOf(useNexusRequest('cart:get').execute()).toEqualTypeOf<Promise<string[]>>();
  // @ts-expect-error no such name
  useNexusRequest('price:get', { sku: 'tea' });
  // @ts-expect-error the payload is missing
  useNexusRequest('price:quote');
  // @ts-expect-error the wrong payload
  useNexusRequest('price:quote', { sku: 1 });
  // @ts-expect-error one of the patterns matches nothing
  useNexusRequest('cart:get', undefined, { refetchOn: ['cart:*', 'order:*'] });
});

it('types actions', () => {
  const quote = useNexusAction('price:quote');
  expectTypeOf(quote.execute({ sku: 'tea' })).toEqualTypeOf<Promise<number>>();
  expectTypeOf(quote.data).toEqualTypeOf<number | undefined>();
  useNexusAction('cart:get').execute();
  // @ts-expect-error the payload is missing
  quote.execute();
  // @ts-expect-error the wrong payload
  quote.execute('tea');
});

it('takes its types from a bus that it is given', () => {
  useNexusEvent(other, 'tick', (tick) => expectTypeOf(tick).toEqualTypeOf<number>());
  useNexusHandler(other, 'double', (n) => n * 2);
  expectTypeOf(useNexusValue(other, 'tick', 0)).toEqualTypeOf<number>();
  expectTypeOf(useNexusRequest(other, 'double', 1, { refetchOn: ['*'] }).execute()).toEqualTypeOf<
    Promise<number>
  >();
  expectTypeOf(useNexusAction(other, 'double').execute(1)).toEqualTypeOf<Promise<number>>();
  // @ts-expect-error a name of the registered bus only
  useNexusEvent(other, 'cart:add', () => {});
  // @ts-expect-error the wrong payload
  useNexusRequest(other, 'double', 'one');
  // @ts-expect-error the wrong result
  useNexusHandler(other, 'double', String);
});

it('takes anything on a bus without maps', () => {
  const loose = new Nexus();
  useNexusEvent(loose, 'any:*', (payload) => expectTypeOf(payload).toBeAny());
  expectTypeOf(
    useNexusRequest(loose, 'any', 1, { refetchOn: ['a', 'b:*'] }).execute(),
  ).resolves.toBeAny();
});

it('types topics', () => {
  expectTypeOf(useTopic(new CasualTopic<string>())).toEqualTypeOf<string | undefined>();
  expectTypeOf(useTopic(new CasualTopic<string>(), 'none')).toEqualTypeOf<string>();
  expectTypeOf(useTopic(new InitialTopic<number>(1))).toEqualTypeOf<number>();
});

it('gives stale to queries, and not to actions', () => {
  const cart = useNexusRequest('cart:get', undefined, { keepPrevious: false });
  expectTypeOf(cart.stale).toEqualTypeOf<boolean>();
  const order = useNexusAction('cart:get');
  expectTypeOf(order).not.toHaveProperty('stale');
});

it('gives a detailed listener the message, whose name narrows its payload', () => {
  useNexusEvent(
    'cart:*',
    ({ name, payload, context }) => {
      expectTypeOf(context).toEqualTypeOf<User | undefined>();
      if (name === 'cart:add') expectTypeOf(payload).toEqualTypeOf<{ sku: string }>();
    },
    { detailed: true },
  );
  // @ts-expect-error it gets the message, not the payload
  useNexusEvent('user:login', (user: string) => user, { detailed: true });
  // @ts-expect-error it hears no requests
  useNexusEvent('price:quote', () => {}, { detailed: true });
});

it('types the context by the registered bus, or by the given one', () => {
  useNexusHandler('cart:get', (_, { context }) => {
    expectTypeOf(context).toEqualTypeOf<User | undefined>();
    return [];
  });
  useNexusHandler(numbered, 'cart:get', (_, { context }) => {
    expectTypeOf(context).toEqualTypeOf<number | undefined>();
    return [];
  });
  useNexusEvent(
    numbered,
    'user:login',
    ({ context }) => expectTypeOf(context).toEqualTypeOf<number | undefined>(),
    { detailed: true },
  );
  useNexusRequest(numbered, 'cart:get');
  useNexusAction(numbered, 'cart:get');
  useNexusValue(numbered, 'user:login');
});

it('types a stream as the list of its chunks', () => {
  const answer = useNexusStream('answer:write', { question: 'Why?' }, { enabled: true });
  expectTypeOf(answer.data).toEqualTypeOf<string[]>();
  expectTypeOf(answer.status).toEqualTypeOf<StreamStatus>();
  expectTypeOf(answer.stale).toEqualTypeOf<boolean>();
  expectTypeOf(useNexusStream('job:progress').execute()).toEqualTypeOf<Promise<number[]>>();
  expectTypeOf(useNexusStream(new Nexus(), 'any').execute()).toEqualTypeOf<Promise<any[]>>();
  useNexusStream('job:progress', undefined, { idleTimeout: 100, refetchOn: ['cart:*'] });
  // @ts-expect-error the payload is missing
  useNexusStream('answer:write');
  // @ts-expect-error a stream has no timeout
  useNexusStream('job:progress', undefined, { timeout: 100 });
  // @ts-expect-error a pattern that matches nothing
  useNexusStream('job:progress', undefined, { refetchOn: ['order:*'] });
});

it('types a stream by what reduce makes of it', () => {
  const text = useNexusStream('job:progress', undefined, {
    reduce: (soFar, step) => soFar + step.toFixed(),
    initial: '',
  });
  expectTypeOf(text.data).toEqualTypeOf<string>();
  const length = useNexusStream(
    numbered,
    'answer:write',
    { question: 'Why?' },
    { initial: 0, reduce: (sum, word) => sum + word.length },
  );
  expectTypeOf(length.execute()).toEqualTypeOf<Promise<number>>();
  // @ts-expect-error initial is missing
  useNexusStream('job:progress', undefined, { reduce: (_, step) => step });
  // @ts-expect-error reduce is missing
  useNexusStream('job:progress', undefined, { initial: 0 });
  useNexusStream('job:progress', undefined, {
    // @ts-expect-error the wrong chunk
    reduce: (a: string, b: string) => a + b,
    initial: '',
  });
});

it('types stream handlers', () => {
  useNexusStreamHandler('answer:write', async function* ({ question }, { context }) {
    expectTypeOf(context).toEqualTypeOf<User | undefined>();
    yield question;
  });
  useNexusStreamHandler(numbered, 'job:progress', (_, { context }) => [context ?? 0]);
  // @ts-expect-error the wrong chunk
  useNexusStreamHandler('job:progress', () => ['half']);
  // @ts-expect-error a stream is never tried again
  useNexusStreamHandler('job:progress', () => [1], { attempts: 2 });
});

it('keeps streams and requests apart', () => {
  // @ts-expect-error a request
  useNexusStream('cart:get');
  // @ts-expect-error a request
  useNexusStreamHandler('cart:get', () => []);
  // @ts-expect-error a stream
  useNexusRequest('job:progress');
  // @ts-expect-error a stream
  useNexusHandler('job:progress', () => undefined as never);
});
