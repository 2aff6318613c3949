import { describe, expectTypeOf, it } from 'vitest';
import {
  Nexus,
  sharedNexus,
  type AnyNexus,
  type BusMessage,
  type ContextOf,
  type EventsOf,
  type RequestsOf,
  type SubscribeOptions,
} from 'nexus-bus';
import { createBus, detailed, patterns, peers, type Bus } from 'nexus-bus/lean';
import { link, type MessageNexus } from 'nexus-bus/transports';

interface Events {
  'ticket:opened': { title: string };
  'ticket:closed': { reason: string };
}
interface Requests {
  'ticket:count': { params: { open: boolean }; result: number };
  'answer:write': { params: { question: string }; stream: string };
}
interface User {
  id: string;
}

const bus = new Nexus<Events, Requests, User>();
const lean = createBus<Events, Requests, User>().with(patterns(), peers(), detailed());
declare const endpoint: MessageNexus;
const ignore = () => {};

describe('Context', () => {
  it('types the context of a handler', () => {
    bus.handle('ticket:count', (_, { context }) => {
      expectTypeOf(context).toEqualTypeOf<User | undefined>();
      return 1;
    });
    lean.handle('ticket:count', (_, { context }) => {
      expectTypeOf(context).toEqualTypeOf<User | undefined>();
      return 1;
    });
    new Nexus().handle('any', (_, { context }) => expectTypeOf(context).toBeUnknown());
  });

  it('types what a link attaches', () => {
    link(bus, endpoint, { context: { id: 'ada' } });
    link(new Nexus(), endpoint, { context: 5 });
    // @ts-expect-error no user
    link(bus, endpoint, { context: { id: 5 } });
    // @ts-expect-error no user
    link(lean, endpoint, { context: 'ada' });
    void (<Given extends AnyNexus>(given: Given) => link(given, endpoint, { context: 5 }));
  });

  it('can be read from any kind of bus, beside its maps', () => {
    type Shared = ReturnType<typeof sharedNexus<Events, Requests, User>>;
    expectTypeOf<ContextOf<Shared>>().toEqualTypeOf<User>();
    expectTypeOf<ContextOf<typeof lean>>().toEqualTypeOf<User>();
    expectTypeOf<ContextOf<Nexus>>().toBeUnknown();
    expectTypeOf<EventsOf<typeof bus>>().toEqualTypeOf<Events>();
    expectTypeOf<RequestsOf<typeof bus>>().toEqualTypeOf<Requests>();
    expectTypeOf<EventsOf<typeof lean>>().toEqualTypeOf<Events>();
  });

  it('lets a bus go where no context is named, but not the other way', () => {
    bus satisfies Nexus<Events, Requests>;
    bus satisfies AnyNexus;
    bus satisfies Bus<Events, Requests, 'requests' | 'detailed', User>;
    lean satisfies Bus<Events, Requests, 'requests'>;
    // @ts-expect-error its context is unknown
    new Nexus<Events, Requests>() satisfies Nexus<Events, Requests, User>;
  });
});

describe('detailed', () => {
  it('narrows the payload by the name', () => {
    bus.on(
      'ticket:*',
      ({ kind, name, payload, context }) => {
        expectTypeOf(kind).toEqualTypeOf<'event'>();
        expectTypeOf(name).toEqualTypeOf<'ticket:opened' | 'ticket:closed'>();
        expectTypeOf(context).toEqualTypeOf<User | undefined>();
        if (name === 'ticket:closed') expectTypeOf(payload).toEqualTypeOf<{ reason: string }>();
      },
      { detailed: true },
    );
    lean.once('ticket:opened', ({ payload }) => expectTypeOf(payload.title).toBeString(), {
      detailed: true,
    });
    new Nexus().on('a:*', ({ payload }) => expectTypeOf(payload).toBeAny(), { detailed: true });
  });

  it('leaves the payload to a fallback', () => {
    bus.on('ticket:closed', ({ payload }) => expectTypeOf(payload.reason).toBeString(), {
      fallback: (_, payload) => expectTypeOf(payload.reason).toBeString(),
      detailed: true,
    });
  });

  it('gives the payload when it is off', () => {
    const options: SubscribeOptions = {};
    bus.on('ticket:closed', ({ reason }) => expectTypeOf(reason).toBeString(), { detailed: false });
    bus.on('ticket:closed', ({ reason }) => expectTypeOf(reason).toBeString(), options);
    bus.on('ticket:closed', ({ reason }) => expectTypeOf(reason).toBeString(), true);
  });

  it('is only for events, and on a lean bus needs its feature', () => {
    // @ts-expect-error a request
    bus.on('ticket:count', ignore, { detailed: true });
    // @ts-expect-error no option of a handler
    bus.handle('ticket:count', () => 1, { detailed: true });
    // @ts-expect-error needs detailed()
    createBus<Events>().on('ticket:closed', ignore, { detailed: true });
  });
});

describe('BusMessage', () => {
  it('narrows by name', () => {
    void (({ kind, name, payload }: BusMessage<Events, Requests, User>) => {
      if (name === 'ticket:closed') expectTypeOf(payload).toEqualTypeOf<{ reason: string }>();
      if (name === 'ticket:count') expectTypeOf(kind).toEqualTypeOf<'request'>();
      if (name === 'answer:write') expectTypeOf(kind).toEqualTypeOf<'stream'>();
      if (name === 'answer:write') expectTypeOf(payload).toEqualTypeOf<{ question: string }>();
    });
    expectTypeOf<BusMessage['kind']>().toEqualTypeOf<'event' | 'request' | 'stream'>();
  });
});
