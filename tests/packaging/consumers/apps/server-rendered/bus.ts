import { Nexus } from 'nexus-bus';

interface Events {
  'cart:counted': number;
  'news:posted': string;
  'user:seen': string;
}

interface Requests {
  'cart:owner': { result: string };
  'page:title': { result: string };
}

export function createAppBus() {
  const bus = new Nexus<Events, Requests>({ replayMemory: 10 });
  // The test reaches the page's bus through this event.
  if (typeof window !== 'undefined') window.dispatchEvent(new CustomEvent('bus', { detail: bus }));
  return bus;
}

type AppBus = ReturnType<typeof createAppBus>;

declare module 'nexus-bus' {
  interface Register {
    bus: AppBus;
  }
}

/** Announces a user, and names all users that the bus knows of, by a value or by an event. */
export function announce(bus: AppBus, user: string): string {
  const users = new Set([bus.cursor('user:seen').value]);
  bus.emit('user:seen', user);
  bus.on('user:seen', (seen) => void users.add(seen), { replay: true }).unsubscribe();
  return [...users].filter(Boolean).join(' and ');
}
