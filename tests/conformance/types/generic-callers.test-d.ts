import type { EventKey, ListenerOf, ListenKey, Nexus, PayloadOf } from 'nexus-bus';
import { injectNexus } from 'nexus-bus/angular';
import { useNexusEvent, useNexusRequest } from 'nexus-bus/react';
import { topicOf, type Topic } from 'nexus-bus/topics';
import { expectTypeOf, it } from 'vitest';

declare function make<Type>(): Type;

it('lets a wrapper pass its key on', <Events, Requests, Key extends string>() => {
  const bus = make<Nexus<Events, Requests>>();
  const listener = make<ListenerOf<Events, Requests, Key>>();
  useNexusEvent(bus, make<ListenKey<Events, Requests, Key>>(), listener, true);
  useNexusEvent(bus, make<EventKey<Events, Key>>(), listener);
  useNexusEvent<Events, Requests, Key>(bus, make<EventKey<Events, Key>>(), listener);

  let topic = topicOf(bus, make<EventKey<Events, Key>>());
  topic satisfies Topic<PayloadOf<Events, Key>>;
  topic = make<Topic<PayloadOf<Events, Key>>>();
  topic.listen(() => {});
  injectNexus(bus).bus satisfies Nexus<Events, Requests>;
});

it('lets a wrapper pass refetchOn on', <Key extends string>() => {
  type Events = { login: string };
  const bus = make<Nexus<Events, { count: { result: number } }>>();
  const refetchOn = make<EventKey<Events, Key>[]>();
  const { data } = useNexusRequest(bus, 'count', undefined, { refetchOn });
  expectTypeOf(data).toEqualTypeOf<number | undefined>();
});
