import {
  createBus,
  detailed,
  lanes,
  patterns,
  replay,
  requests,
  retries,
  streams,
} from 'nexus-bus/lean';

interface Events {
  'cart:add': { sku: string };
  'cart:clear': void;
  'user:login': string;
}
interface Requests {
  'price:quote': { params: { sku: string }; result: number };
  'job:progress': { stream: number };
}

/** The registered bus, which has no feature. */
export const bare = createBus<Events, Requests>();
export const asking = createBus<Events, Requests>().with(requests());
export const keeping = createBus<Events, Requests>().with(replay());
export const streaming = createBus<Events, Requests, number>().with(streams());
export const rich = asking.with(patterns(), lanes(), replay(), retries());

export const knowing = createBus<Events, Requests, number>().with(requests(), replay(), detailed());

export const tea = { sku: 'tea' };
export const ignore = () => {};

declare module 'nexus-bus' {
  interface Register {
    bus: typeof bare;
  }
}
