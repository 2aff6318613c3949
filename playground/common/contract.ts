// All that the parts of the shop know of each other. Change a name or a payload here, and every
// use of it stops compiling: in React, Vue, Angular, Svelte, the worker and the server.

import type { Nexus } from 'nexus-bus';
import type { Sku } from './products';

export interface ShopEvents {
  'cart:add': Item;
  'cart:remove': Item;
  'order:placed': Receipt & { items: Item[] };
  'order:failed': { reason: string };
  'payment:retry': { attempt: number };
  'stock:changed': StockLevels;
  'stock:refill': void;
  'stock:line': 'online' | 'offline';
  'tab:sync': Ledger;
}

export interface ShopRequests {
  'catalog:search': { params: { query: string }; result: { query: string; skus: Sku[] } };
  'cart:get': { params: void; result: Item[] };
  'price:quote': { params: { skus: Sku[] }; result: Quote };
  'payment:charge': { params: { total: number }; result: Receipt };
}

export type ShopBus = Nexus<ShopEvents, ShopRequests>;

// This types every hook, composable, service and store in the four panels.
declare module 'nexus-bus' {
  interface Register {
    bus: ShopBus;
  }
}

/** One unit of a product in the cart. Thanks to its id, hearing of it twice does no harm. */
export interface Item {
  id: string;
  sku: Sku;
}

/** Every item that was ever in the cart, by id; `null` once it has left. */
export type Ledger = Readonly<Record<string, Sku | null>>;

type StockLevels = Readonly<Record<Sku, number>>;

/** All money is in cents. */
interface Quote {
  discount: number;
  shipping: number;
  total: number;
}

export interface Receipt {
  total: number;
  paidBy: 'card' | 'invoice';
}
