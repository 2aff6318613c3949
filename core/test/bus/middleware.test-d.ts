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
    bus.use('answer:*', ({ kind, next }) => {
      expectTypeOf(kind).toEqualTypeOf<'stream'>();
      return next();
    });
    bus.use('admin:count', async ({ next }) => (await next()) + 1);
    new Nexus<Events>().use('undeclared', ({ payload }) => expectTypeOf(payload).toBeAny());
    new Nexus().use('any:*', ({ name, next }) => next({ payload: name }));
    // @ts-expect-error matches nothing
    bus.use('amdin:*', () => {});
  });

  it('checks the answer, where the key matches no event', () => {
    bus.use('admin:count', () => 1);
    bus.use('answer:write', () => ['cached']);
    bus.use('answer:write', async ({ next }) => next());
    bus.use('answer:write', async function* ({ next }) {
      yield* next();
    });
    bus.use('admin:note', () => {});
    // @ts-expect-error the wrong result
    bus.use('admin:count', () => 'one');
    // @ts-expect-error the answer would be undefined
    bus.use('admin:count', ({ next }) => void next());
    // @ts-expect-error the wrong chunks
    bus.use('answer:*', () => [1]);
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
    bus.use('admin:count', general);
    bus.use('answer:write', typed);
  });

  it('is a feature of a lean bus', () => {
    const lean = createBus<Events, Requests, User>();
    lean.with(middleware()).use('admin:count', ({ context }) => Number(context?.isAdmin));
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
