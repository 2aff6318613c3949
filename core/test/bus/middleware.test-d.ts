import { describe, expectTypeOf, it } from 'vitest';
import { z } from 'zod';
import { Nexus, type Middleware } from 'nexus-bus';
import { createBus, middleware, type Bus } from 'nexus-bus/lean';

interface Events {
  'ticket:closed': { reason: string };
  'admin:note': string;
}
interface Requests {
  'admin:count': { params: { open: boolean }; result: number };
  'answer:write': { params: { question: string }; stream: string };
}
interface User {
  isAdmin: boolean;
}

const bus = new Nexus<Events, Requests, User>();

describe('use', () => {
  it('narrows payload and next by the name', () => {
    bus.use(({ name, payload, context, next }) => {
      expectTypeOf(context).toEqualTypeOf<User | undefined>();
      if (name === 'admin:count') {
        expectTypeOf(next({ payload: { open: !payload.open } })).toEqualTypeOf<Promise<number>>();
        // @ts-expect-error the payload of another name
        void next({ payload: 'note' });
      }
      if (name === 'answer:write') expectTypeOf(next()).toEqualTypeOf<AsyncIterable<string>>();
      return next({ metadata: { seen: true } });
    });
  });

  it('narrows next by the kind', () => {
    new Nexus().use(({ kind, next }) => {
      if (kind === 'event') expectTypeOf(next()).toBeVoid();
      if (kind === 'request') expectTypeOf(next()).resolves.toBeAny();
      if (kind === 'stream') expectTypeOf(next()).toExtend<AsyncIterable<unknown>>();
    });
  });

  it('gives only the names that its key matches, of either map', () => {
    bus.use('admin:**', ({ name }) => {
      expectTypeOf(name).toEqualTypeOf<'admin:note' | 'admin:count'>();
    });
    bus.use('answer:*', ({ kind }) => expectTypeOf(kind).toEqualTypeOf<'stream'>());
    bus.use('admin:count', async ({ next }) => (await next()) + 1);
    new Nexus<Events>().use('undeclared', ({ payload }) => expectTypeOf(payload).toBeAny());
    new Nexus().use('any:*', ({ name, next }) => next({ payload: name }));
    // @ts-expect-error matches nothing
    bus.use('amdin:*', () => {});
  });

  it('hands on a typed request', () => {
    bus.use(({ request }) => {
      expectTypeOf(request('admin:count', { open: true })).toEqualTypeOf<Promise<number>>();
    });
  });

  it('takes a middleware that was written for any bus, or for all names', () => {
    const general: Middleware = ({ next }) => next();
    const typed: Middleware<Events, Requests, User> = ({ next }) => next();
    bus.use(general);
    bus.use('admin:*', general);
    bus.use('admin:*', typed);
  });

  it('is a feature of a lean bus', () => {
    const lean = createBus<Events, Requests, User>();
    lean.with(middleware()).use('admin:count', ({ context }) => context?.isAdmin);
    bus satisfies Bus<Events, Requests, 'middleware', User>;
    // @ts-expect-error needs middleware()
    lean.use(() => {});
  });
});

describe('schemas', () => {
  it('takes patterns beside names, which stay checked', () => {
    new Nexus<Events, Requests>({ schemas: { 'admin:**': z.unknown(), 'admin:note': z.string() } });
    // @ts-expect-error wrong output
    new Nexus<Events, Requests>({ schemas: { 'admin:**': z.unknown(), 'admin:note': z.number() } });
    // @ts-expect-error wrong name
    new Nexus<Events, Requests>({ schemas: { 'admin:**': z.unknown(), 'admin:nte': z.string() } });
    // @ts-expect-error no schema
    new Nexus<Events, Requests>({ schemas: { 'admin:**': 5 } });
  });

  it('takes an object whose type is an interface', () => {
    interface Schemas {
      'admin:note': z.ZodString;
    }
    new Nexus<Events, Requests>({ schemas: {} as Schemas });
  });
});
