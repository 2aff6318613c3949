import type { Priority } from './priority';

/** What the records of one event or request share. `id` is unique on its bus, and grows. */
interface About {
  id: number;
  event: string;
}

/**
 * What `bus.trace` reports, at the moment it happens: an observer reads the clock itself. Later
 * releases may add types and fields.
 */
export type TraceRecord =
  /** An event or a request has entered the bus. */
  | (About & { type: 'emit' | 'request'; payload: unknown; priority: Priority; remote: boolean })
  /** Listeners are about to run. Where some have a `priority` of their own, once for each lane. */
  | (About & { type: 'deliver'; priority: Priority })
  /** They have returned. What was emitted since the `deliver` record, they emitted. */
  | (About & { type: 'delivered'; priority: Priority; listeners: number })
  /** Nothing here took a request: it waits for a responder, and was `sent` to another context or not. */
  | (About & { type: 'open'; sent: boolean })
  /** A request has settled, in whatever way. `value` is the result, or the reason for rejecting. */
  | (About & { type: 'reply'; ok: boolean; value: unknown })
  /** Try number `attempt` has failed, and the next one comes in `delay` ms. */
  | (About & { type: 'retry'; attempt: number; delay: number; error: unknown })
  /** Chaos dropped an event, or the request with this `id`. */
  | { type: 'drop'; id?: number; event: string; payload: unknown }
  /** Chaos holds back an event, or the request with this `id`, for `delay` ms. */
  | { type: 'delay'; id?: number; event: string; payload: unknown; delay: number }
  /** A failure went to `onError`. */
  | { type: 'error'; id?: number; event: string; payload: unknown; error: unknown }
  /** `listenerCount` has changed. `event` is the name or pattern. */
  | { type: 'subscribe' | 'unsubscribe'; event: string }
  /** The bus was destroyed. This is the last record. */
  | { type: 'destroy' };
