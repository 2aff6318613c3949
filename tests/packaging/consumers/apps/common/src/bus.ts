import { Nexus } from 'nexus-bus';
// Not used: these are here for the type checker to read their declarations.
import type {} from 'nexus-bus/devtools';
import type {} from 'nexus-bus/storage';
import type {} from 'nexus-bus/topics';
import type {} from 'nexus-bus/transports';

interface Events {
  'cart:add': string;
}

interface Requests {
  'cart:count': { params: void; result: number };
  'order:place': { params: { customer: string }; result: string };
}

export const bus = new Nexus<Events, Requests>();

declare module 'nexus-bus' {
  interface Register {
    bus: typeof bus;
  }
}

// The test reads the listener count from here.
Object.assign(window, { bus });
