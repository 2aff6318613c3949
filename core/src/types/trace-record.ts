import type { Priority } from './priority';

/** What all records of one event or request have. `id` is unique on its bus, and grows. */
interface About {
  id: number;
  event: string;
  payload: unknown;
  priority: Priority;
  remote: boolean;
}

/** Chaos and middleware meet an event before it has an `id`. A request has one. */
type Entering = Omit<About, 'id'> & { id?: number };

/**
 * What `bus.trace` reports, at the moment it happens: an observer reads the clock itself. Later
 * releases may add types and fields.
 */
export type TraceRecord =
  /** An event or a request has entered the bus. A stream is a request with `stream: true`. */
  | (About & { type: 'emit' | 'request'; stream?: true })
  /** Listeners are about to run, in the lane `priority`. Once for each lane that they use. */
  | (About & { type: 'deliver' })
  /** They have returned. What was emitted since the `deliver` record, they emitted. */
  | (About & { type: 'delivered'; listeners: number })
  /** Nothing here took a request: it waits for a responder, and was `sent` elsewhere or not. */
  | (About & { type: 'open'; sent: boolean })
  /** A stream has brought its chunk number `index`, counted from 0. */
  | (About & { type: 'chunk'; index: number; value: unknown })
  /**
   * A request has settled or a stream has ended, in whatever way. `value` is the result, the number
   * of chunks, or the reason for failing.
   */
  | (About & { type: 'reply'; ok: boolean; value: unknown })
  /** Try number `attempt` has failed, and the next one comes in `delay` ms. */
  | (About & { type: 'retry'; attempt: number; delay: number; error: unknown })
  /** The last try has failed with `error`, or the breaker is open, and the `fallback` is called. */
  | (About & { type: 'fallback'; error: unknown })
  /** It was dropped: by the `middleware` of that name, or else by chaos. */
  | (Entering & { type: 'drop'; middleware?: string })
  /** The `middleware` of that name has answered a request or a stream itself, or refused it. */
  | (About & { type: 'answer'; middleware: string; ok: boolean })
  /** It waits for the `middleware` of that name to call `next`, for itself or an earlier message. */
  | (Entering & { type: 'wait'; middleware: string })
  /** After such a wait, it is past the last middleware. */
  | (Entering & { type: 'resume' })
  /** Chaos holds it back for `delay` ms. */
  | (Entering & { type: 'delay'; delay: number })
  /** A failure went to `onError`. */
  | { type: 'error'; id?: number; event: string; payload: unknown; error: unknown }
  /** `listenerCount` has changed. `event` is the name or pattern. */
  | { type: 'subscribe' | 'unsubscribe'; event: string }
  /** The bus was destroyed. This is the last record. */
  | { type: 'destroy' };
