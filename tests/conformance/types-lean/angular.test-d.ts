import { injectNexus, provideNexus, type NexusService } from 'nexus-bus/angular';
import type { Observable } from 'rxjs';
import { expectTypeOf, it } from 'vitest';
import { asking, bare, ignore, keeping, knowing, rich, streaming, tea } from './shop';

declare const nexus: NexusService;

it('provides a lean bus, and gives it back', () => {
  provideNexus(bare);
  expectTypeOf(injectNexus().bus).toEqualTypeOf(nexus.bus);
  expectTypeOf(nexus.bus).not.toHaveProperty('request');
  expectTypeOf(injectNexus(asking).bus).toHaveProperty('request');
});

it('types listeners by the registered bus, and takes nothing that it lacks', () => {
  nexus.on('cart:add', (payload) => expectTypeOf(payload).toEqualTypeOf<{ sku: string }>());
  // @ts-expect-error no such name
  nexus.on('cart:ad', ignore);
  // @ts-expect-error needs patterns()
  nexus.on('cart:*', ignore);
  // @ts-expect-error needs replay()
  nexus.on('cart:add', ignore, true);
  // @ts-expect-error needs retries()
  nexus.on('cart:add', ignore, { attempts: 2 });
  // @ts-expect-error needs requests()
  nexus.handle('price:quote', () => 1);
  // @ts-expect-error needs requests()
  nexus.query('price:quote', tea);
  // @ts-expect-error needs requests()
  nexus.action('price:quote');
  // @ts-expect-error needs replay()
  nexus.value('user:login', 'nobody');
});

it('types listeners by a given bus', () => {
  injectNexus(bare).on('user:login', (user) => expectTypeOf(user).toEqualTypeOf<string>());
  injectNexus(keeping).on('user:login', ignore, true);
  injectNexus(rich).on('cart:*', (_, name) =>
    expectTypeOf(name).toEqualTypeOf<'cart:add' | 'cart:clear'>(),
  );
  injectNexus(rich).on('user:login', ignore, {
    priority: 'high',
    fallback: (_, user) => expectTypeOf(user).toEqualTypeOf<string>(),
  });
  injectNexus(rich).on(
    () => 'user:*' as const,
    (user) => expectTypeOf(user).toEqualTypeOf<string>(),
  );
  const pattern = () => 'user:*' as const;
  // @ts-expect-error needs patterns()
  injectNexus(bare).on(pattern, ignore);
  // @ts-expect-error no such name
  injectNexus(rich).on('cart:ad', ignore);
  // @ts-expect-error needs patterns()
  injectNexus(keeping).on('cart:*', ignore);
  // @ts-expect-error needs replay()
  injectNexus(bare).on('cart:add', ignore, { replay: true });
  // @ts-expect-error needs lanes()
  injectNexus(asking).on('cart:add', ignore, { priority: 'high' });
});

it('needs only requests() for handlers, queries and actions', () => {
  injectNexus(asking).handle('price:quote', ({ sku }) => sku.length);
  const query = injectNexus(asking).query('price:quote', tea, { refetchOn: ['user:login'] });
  expectTypeOf(query.execute()).toEqualTypeOf<Promise<number>>();
  const action = injectNexus(asking).action('price:quote', { priority: 'critical' });
  expectTypeOf(action.execute(tea)).toEqualTypeOf<Promise<number>>();
  // @ts-expect-error the wrong result
  injectNexus(asking).handle('price:quote', () => 'free');
  // @ts-expect-error the wrong payload
  injectNexus(asking).query('price:quote', 'tea');
  // @ts-expect-error needs requests()
  injectNexus(bare).handle('price:quote', () => 1);
  // @ts-expect-error needs requests()
  injectNexus(keeping).query('price:quote', tea);
  // @ts-expect-error needs requests()
  injectNexus(keeping).action('price:quote');
});

it('takes their options by the features of the bus', () => {
  injectNexus(rich).handle('price:quote', () => 1, { attempts: 2 });
  injectNexus(rich).query('price:quote', tea, {
    refetchOn: ['user:login', 'cart:*'],
    priority: 'high',
  });
  injectNexus(rich).action('price:quote', { priority: 'high' });
  // @ts-expect-error needs retries()
  injectNexus(asking).handle('price:quote', () => 1, { attempts: 2 });
  // @ts-expect-error needs patterns()
  injectNexus(asking).query('price:quote', tea, { refetchOn: ['user:login', 'cart:*'] });
  // @ts-expect-error needs lanes()
  injectNexus(asking).query('price:quote', tea, { priority: 'high' });
  // @ts-expect-error needs lanes()
  injectNexus(asking).action('price:quote', { priority: 'high' });
});

it('needs only replay() for values', () => {
  expectTypeOf(injectNexus(keeping).value('user:login', 'nobody')()).toEqualTypeOf<string>();
  // @ts-expect-error needs replay()
  injectNexus(asking).value('user:login');
});

it('types emit, request, once and observe', () => {
  nexus.emit('cart:add', tea, { priority: 'critical' });
  expectTypeOf(injectNexus(asking).request('price:quote', tea)).toEqualTypeOf<Promise<number>>();
  expectTypeOf(injectNexus(rich).observe('user:*', true)).toEqualTypeOf<Observable<string>>();
  // @ts-expect-error needs lanes()
  nexus.emit('cart:add', tea, { priority: 'high' });
  // @ts-expect-error needs requests()
  nexus.request('price:quote', tea);
  // @ts-expect-error needs patterns()
  nexus.once('user:*', ignore);
  // @ts-expect-error needs patterns()
  nexus.observe('user:*');
  // @ts-expect-error needs replay()
  nexus.observe('user:login', true);
});

it('types the context, and needs detailed() for a detailed listener', () => {
  injectNexus(knowing).on(
    'user:login',
    ({ context }) => expectTypeOf(context).toEqualTypeOf<number | undefined>(),
    { detailed: true },
  );
  injectNexus(knowing).handle('price:quote', (_, { context }) => context ?? 0);
  injectNexus(knowing).query('price:quote', tea);
  injectNexus(knowing).action('price:quote');
  injectNexus(knowing).value('user:login');
  // @ts-expect-error needs detailed()
  nexus.on('user:login', ignore, { detailed: true });
  // @ts-expect-error needs detailed()
  injectNexus(rich).on('user:login', ignore, { detailed: true });
});

it('needs only streams() for streams and their handlers', () => {
  const job = injectNexus(streaming).stream('job:progress', undefined, {
    refetchOn: ['user:login'],
  });
  expectTypeOf(job.execute()).toEqualTypeOf<Promise<number[]>>();
  injectNexus(streaming).handleStream('job:progress', (_, { context }) => [context ?? 0]);
  // @ts-expect-error needs streams()
  nexus.stream('job:progress');
  // @ts-expect-error needs streams()
  nexus.handleStream('job:progress', () => [1]);
  // @ts-expect-error needs streams()
  injectNexus(rich).stream('job:progress');
  // @ts-expect-error needs streams()
  injectNexus(rich).handleStream('job:progress', () => [1]);
  // @ts-expect-error needs lanes()
  injectNexus(streaming).stream('job:progress', undefined, { priority: 'high' });
  // @ts-expect-error needs patterns()
  injectNexus(streaming).stream('job:progress', undefined, { refetchOn: ['user:*'] });
});
