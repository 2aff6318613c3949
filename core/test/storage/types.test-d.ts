import { Nexus, type DataCursor, type Subscription } from 'nexus-bus';
import { createBus, peers, requests, retain } from 'nexus-bus/lean';
import { outbox, persist, webStorage, type KeyValueStorage } from 'nexus-bus/storage';
import { expectTypeOf, it } from 'vitest';

interface Events {
  theme: 'light' | 'dark';
  'cart:items': string[];
}
interface Requests {
  'order:place': { params: { item: string }; result: number };
  'order:cancel': { params: number; result: boolean };
  'order:track': { params: number; stream: string };
  price: { params: string; result: number };
}

const bus = new Nexus<Events, Requests>();
const name = 'shop';

it('narrows an outcome by its name and by `ok`', () => {
  const box = outbox(bus, {
    name,
    requests: ['order:*'],
    onSettled(outcome) {
      expectTypeOf(outcome.name).toEqualTypeOf<'order:place' | 'order:cancel'>();
      if (outcome.name !== 'order:place' || !outcome.ok) return;
      expectTypeOf(outcome.payload).toEqualTypeOf<{ item: string }>();
      expectTypeOf(outcome.value).toEqualTypeOf<number>();
    },
  });
  expectTypeOf(box).toExtend<Subscription>();
  expectTypeOf(box.pending).toExtend<
    DataCursor<readonly { payload: number | { item: string } }[]>
  >();
});

it('refuses a name that fits nothing', () => {
  // @ts-expect-error -- a misspelt pattern
  outbox(bus, { name, requests: ['order:place', 'oder:*'] });
  // @ts-expect-error -- a stream
  outbox(bus, { name, requests: ['order:track'] });
  // @ts-expect-error -- a misspelt name
  persist(bus, { name, events: ['theme', 'them'] });
  persist(bus, {
    name,
    events: ['theme', 'cart:*'],
    migrate: (event) => expectTypeOf(event).toEqualTypeOf<'theme' | 'cart:items'>(),
  });
});

it('takes any name on a bus without maps, and on one that types its context', () => {
  outbox(new Nexus(), { name, requests: ['any'], onSettled: ({ payload }) => payload.item });
  persist(new Nexus(), { name, events: ['any'] });
  outbox(new Nexus<Events, Requests, { id: string }>(), { name, requests: ['price'] });
});

it('takes a lean bus only with the feature', () => {
  const lean = createBus<Events, Requests>();
  outbox(lean.with(peers()), { name, requests: ['price'] });
  persist(lean.with(retain({ retain: ['theme'] })), { name, events: ['theme'] });
  // @ts-expect-error -- it lacks peers()
  outbox(lean.with(requests()), { name, requests: ['price'] });
  // @ts-expect-error -- it lacks retain()
  persist(lean, { name, events: ['theme'] });
});

it('takes a Map and web storage', () => {
  expectTypeOf(new Map<string, unknown>()).toExtend<KeyValueStorage>();
  expectTypeOf(webStorage(localStorage)).toEqualTypeOf<KeyValueStorage>();
  webStorage(() => sessionStorage);
});
