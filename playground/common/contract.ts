// All that the parts of the shop know of each other. Change a name or a payload here, and the
// calls that use it stop compiling: in React, Vue, Angular, Svelte, the worker and the server.

import type { BreakerState, Nexus } from 'nexus-bus';
import type { Quote, Sku } from './products';

export interface ShopEvents {
  // Within the browser.
  'cart:add': { sku: Sku };
  /** Tops the cart up to these items, so a repeat adds nothing. */
  'cart:restore': Sku[];
  /** It names its cart, since a removal that is delayed must not touch the next one. */
  'cart:remove': { sku: Sku; cartId: string };
  'cart:ordered': Order;
  /** The cart as the visitor last left it, in any tab. */
  'cart:saved': Cart;
  /** The cart to show: the saved one, less what has been ordered from it. */
  'cart:changed': Cart;
  'saving:changed': 'working' | 'failing';
  /** The newest first, with those that are still in the outbox. */
  'orders:changed': Order[];
  /** What the list of orders can't show. It stays until the next order. */
  'notice:changed': string;
  /** Whether the visitor has cut the line, in any tab. */
  'line:cut': boolean;
  /** The server refuses a visitor who has no cookie. */
  'line:changed': 'online' | 'offline' | 'refused';

  // To the server.
  'stock:refill': void;
  'bank:set': BankMood;

  // From the server: for everybody, for one visitor, and for the room of one order.
  'stock:changed': Record<Sku, number>;
  'bank:changed': { mood: BankMood; breaker: BreakerState };
  [name: `visitor:${string}:orders`]: PlacedOrder[];
  [name: `visitor:${string}:charges`]: number[];
  [name: `order:${string}:changed`]: OrderState;

  // Within the server.
  [name: `payment:${string}:step`]: BankTry | 'ended';
}

interface ShopRequests {
  'catalog:search': { params: { query: string }; result: { query: string; skus: Sku[] } };
  'price:quote': { params: { items: Sku[] }; result: Quote };
  'order:place': { params: { items: Sku[]; checkoutId: string }; result: OrderAnswer };
  'payment:progress': { params: { orderId: string }; stream: BankTry };
  'bank:charge': { params: { orderId: string; visitorId: string; total: number }; result: boolean };
}

/** The third type is what the server knows of a caller. */
export type ShopBus = Nexus<ShopEvents, ShopRequests, { id: string }>;

// This types every hook, composable, service and store in the four panels.
declare module 'nexus-bus' {
  interface Register {
    bus: ShopBus;
  }
}

export type Cart = { id: string; items: Sku[] };

export interface Order {
  /** The id of the cart that it came from, and its idempotency key: a cart is paid only once. */
  key: string;
  /** The server gives it one. An order without is still waiting to be sent. */
  id?: string;
  /** The checkout that sent it. Another, in a second tab or after a reload, may send the same cart. */
  checkoutId: string;
  items: Sku[];
  /** Set if it waits in this tab's memory only, so that a reload would lose it. */
  unstored?: boolean;
}

export type PlacedOrder = Order & { id: string };

export type OrderState =
  | { status: 'paying' | 'paid'; total: number }
  | { status: 'sold-out'; sku: Sku; left: number }
  | { status: 'bank-down' };

/** `earlier` has the items of an order that was placed under another cookie, so no list has it. */
type OrderAnswer = OrderState & { earlier?: Sku[] };

export type BankMood = 'healthy' | 'flaky' | 'down';
type BankTry = 'failed' | 'charged';
