import { Nexus } from 'nexus-bus';

interface Events {
  'cart:add': { sku: string };
  'cart:clear': void;
  'user:login': string;
}
interface Requests {
  'price:quote': { params: { sku: string }; result: number };
  'cart:get': { result: string[] };
  'answer:write': { params: { question: string }; stream: string };
  'job:progress': { stream: number };
}

export interface User {
  id: string;
}

export const bus = new Nexus<Events, Requests, User>();

/** A bus that is not the registered one. */
export const other = new Nexus<{ tick: number }, { double: { params: number; result: number } }>();

/** One whose links know their peers by a number. */
export const numbered = new Nexus<Events, Requests, number>();

declare module 'nexus-bus' {
  interface Register {
    bus: typeof bus;
  }
}
