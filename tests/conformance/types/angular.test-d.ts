import { inject } from '@angular/core';
import { Nexus, type StreamStatus } from 'nexus-bus';
import { injectNexus, NexusService } from 'nexus-bus/angular';
import type { Observable } from 'rxjs';
import { expectTypeOf, it } from 'vitest';
import { bus, numbered, other, type User } from './shop';

declare const nexus: NexusService;

it('types listeners by the registered bus', () => {
  expectTypeOf(inject(NexusService).bus).toEqualTypeOf(bus);
  nexus.on('cart:add', (payload) => expectTypeOf(payload).toEqualTypeOf<{ sku: string }>(), true);
  nexus.on('cart:*', (_, name) => expectTypeOf(name).toEqualTypeOf<'cart:add' | 'cart:clear'>());
  // @ts-expect-error no such name
  nexus.on('cart:ad', () => {});
  // @ts-expect-error a pattern that matches nothing
  nexus.on('order:*', () => {});
  // @ts-expect-error the wrong payload
  nexus.on('user:login', (user: number) => user);
});

it('types handlers', () => {
  nexus.handle('price:quote', async ({ sku }) => sku.length);
  // @ts-expect-error the wrong result
  nexus.handle('price:quote', () => 'free');
  // @ts-expect-error no such name
  nexus.handle('price:*', () => 1);
});

it('types values, with and without an initial one', () => {
  expectTypeOf(nexus.value('user:login')()).toEqualTypeOf<string | undefined>();
  expectTypeOf(nexus.value('user:login', 'nobody')()).toEqualTypeOf<string>();
  expectTypeOf(nexus.value('user:login', null)()).toEqualTypeOf<string | null>();
  // @ts-expect-error a value takes no pattern
  nexus.value('cart:*');
});

it('types queries', () => {
  const quote = nexus.query('price:quote', { sku: 'tea' }, { refetchOn: ['cart:*', 'user:login'] });
  expectTypeOf(quote.data()).toEqualTypeOf<number | undefined>();
  expectTypeOf(nexus.query('cart:get').execute()).toEqualTypeOf<Promise<string[]>>();
  // @ts-expect-error no such name
  nexus.query('price:get', { sku: 'tea' });
  // @ts-expect-error the payload is missing
  nexus.query('price:quote');
  // @ts-expect-error the wrong payload
  nexus.query('price:quote', { sku: 1 });
  // @ts-expect-error one of the patterns matches nothing
  nexus.query('cart:get', undefined, { refetchOn: ['cart:*', 'order:*'] });
});

it('types actions', () => {
  const quote = nexus.action('price:quote');
  expectTypeOf(quote.execute({ sku: 'tea' })).toEqualTypeOf<Promise<number>>();
  expectTypeOf(quote.data()).toEqualTypeOf<number | undefined>();
  nexus.action('cart:get').execute();
  // @ts-expect-error the payload is missing
  quote.execute();
  // @ts-expect-error the wrong payload
  quote.execute('tea');
});

it('takes its types from a bus that it is given', () => {
  injectNexus(other).on('tick', (tick) => expectTypeOf(tick).toEqualTypeOf<number>());
  injectNexus(other).handle('double', (n) => n * 2);
  expectTypeOf(injectNexus(other).value('tick', 0)()).toEqualTypeOf<number>();
  expectTypeOf(
    injectNexus(other)
      .query('double', 1, { refetchOn: ['*'] })
      .execute(),
  ).toEqualTypeOf<Promise<number>>();
  expectTypeOf(injectNexus(other).action('double').execute(1)).toEqualTypeOf<Promise<number>>();
  // @ts-expect-error a name of the registered bus only
  injectNexus(other).on('cart:add', () => {});
  // @ts-expect-error the wrong payload
  injectNexus(other).query('double', 'one');
  // @ts-expect-error the wrong result
  injectNexus(other).handle('double', String);
});

it('takes anything on a bus without maps', () => {
  const loose = new Nexus();
  injectNexus(loose).on('any:*', (payload) => expectTypeOf(payload).toBeAny());
  expectTypeOf(
    injectNexus(loose)
      .query('any', 1, { refetchOn: ['a', 'b:*'] })
      .execute(),
  ).resolves.toBeAny();
});

it('types signals', () => {
  nexus.on(
    () => 'user:login' as const,
    (user) => expectTypeOf(user).toEqualTypeOf<string>(),
  );
  nexus.query('price:quote', () => ({ sku: 'tea' }), { enabled: () => true });
  nexus.on(
    // @ts-expect-error no such name
    () => 'user:logout' as const,
    () => {},
  );
  // @ts-expect-error the wrong payload
  nexus.query('price:quote', () => ({ sku: 1 }));
});

it('types emit, request and observe', () => {
  injectNexus().emit('cart:clear');
  expectTypeOf(nexus.request('price:quote', { sku: 'tea' })).toEqualTypeOf<Promise<number>>();
  expectTypeOf(nexus.observe('user:*')).toEqualTypeOf<Observable<string>>();
  // @ts-expect-error the wrong payload
  injectNexus().emit('user:login', 1);
  // @ts-expect-error a pattern that matches nothing
  nexus.observe('order:*');
});

it('gives stale to queries, and not to actions', () => {
  const cart = nexus.query('cart:get', undefined, { keepPrevious: false });
  expectTypeOf(cart.stale?.()).toEqualTypeOf<boolean | undefined>();
  const order = nexus.action('cart:get');
  expectTypeOf(order).not.toHaveProperty('stale');
});

it('gives a detailed listener the message, whose name narrows its payload', () => {
  nexus.on(
    'cart:*',
    ({ name, payload, context }) => {
      expectTypeOf(context).toEqualTypeOf<User | undefined>();
      if (name === 'cart:add') expectTypeOf(payload).toEqualTypeOf<{ sku: string }>();
    },
    { detailed: true },
  );
  // @ts-expect-error it gets the message, not the payload
  nexus.on('user:login', (user: string) => user, { detailed: true });
  // @ts-expect-error it hears no requests
  nexus.on('price:quote', () => {}, { detailed: true });
});

it('types the context by the registered bus, or by the given one', () => {
  nexus.handle('cart:get', (_, { context }) => {
    expectTypeOf(context).toEqualTypeOf<User | undefined>();
    return [];
  });
  injectNexus(numbered).handle('cart:get', (_, { context }) => {
    expectTypeOf(context).toEqualTypeOf<number | undefined>();
    return [];
  });
  injectNexus(numbered).on(
    'user:login',
    ({ context }) => expectTypeOf(context).toEqualTypeOf<number | undefined>(),
    { detailed: true },
  );
  injectNexus(numbered).query('cart:get');
  injectNexus(numbered).action('cart:get');
  injectNexus(numbered).value('user:login');
});

it('types a stream as the list of its chunks', () => {
  const answer = nexus.stream('answer:write', () => ({ question: 'Why?' }), {
    enabled: () => true,
  });
  expectTypeOf(answer.data()).toEqualTypeOf<string[]>();
  expectTypeOf(answer.status()).toEqualTypeOf<StreamStatus>();
  expectTypeOf(answer.stale()).toEqualTypeOf<boolean>();
  expectTypeOf(nexus.stream('job:progress').execute()).toEqualTypeOf<Promise<number[]>>();
  expectTypeOf(injectNexus(new Nexus()).stream('any').execute()).toEqualTypeOf<Promise<any[]>>();
  nexus.stream('job:progress', undefined, { idleTimeout: 100, refetchOn: ['cart:*'] });
  // @ts-expect-error the payload is missing
  nexus.stream('answer:write');
  // @ts-expect-error a stream has no timeout
  nexus.stream('job:progress', undefined, { timeout: 100 });
  // @ts-expect-error a pattern that matches nothing
  nexus.stream('job:progress', undefined, { refetchOn: ['order:*'] });
});

it('types a stream by what reduce makes of it', () => {
  const text = nexus.stream('job:progress', undefined, {
    reduce: (soFar, step) => soFar + step.toFixed(),
    initial: '',
  });
  expectTypeOf(text.data()).toEqualTypeOf<string>();
  const length = injectNexus(numbered).stream(
    'answer:write',
    { question: 'Why?' },
    { initial: 0, reduce: (sum, word) => sum + word.length },
  );
  expectTypeOf(length.execute()).toEqualTypeOf<Promise<number>>();
  // @ts-expect-error initial is missing
  nexus.stream('job:progress', undefined, { reduce: (_, step) => step });
  // @ts-expect-error reduce is missing
  nexus.stream('job:progress', undefined, { initial: 0 });
  // @ts-expect-error the wrong chunk
  nexus.stream('job:progress', undefined, { reduce: (a: string, b: string) => a + b, initial: '' });
});

it('types stream handlers', () => {
  nexus.handleStream('answer:write', async function* ({ question }, { context }) {
    expectTypeOf(context).toEqualTypeOf<User | undefined>();
    yield question;
  });
  injectNexus(numbered).handleStream('job:progress', (_, { context }) => [context ?? 0]);
  // @ts-expect-error the wrong chunk
  nexus.handleStream('job:progress', () => ['half']);
  // @ts-expect-error a stream is never tried again
  nexus.handleStream('job:progress', () => [1], { attempts: 2 });
});

it('keeps streams and requests apart', () => {
  // @ts-expect-error a request
  nexus.stream('cart:get');
  // @ts-expect-error a request
  nexus.handleStream('cart:get', () => []);
  // @ts-expect-error a stream
  nexus.query('job:progress');
  // @ts-expect-error a stream
  nexus.handle('job:progress', () => undefined as never);
});
