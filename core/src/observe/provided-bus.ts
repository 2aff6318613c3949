import type {
  AnyNexus,
  ContextOf,
  EventsOf,
  FeaturesOf,
  RegisteredBus,
  RequestsOf,
} from '../types/register';

/** The event map of the bus in `Register`. */
export type RegisteredEvents = EventsOf<RegisteredBus>;

/** The request map of the bus in `Register`. */
export type RegisteredRequests = RequestsOf<RegisteredBus>;

/** The type of `context` on the bus in `Register`. */
export type RegisteredContext = ContextOf<RegisteredBus>;

/** The features of the bus in `Register`. */
export type RegisteredFeatures = FeaturesOf<RegisteredBus>;

/** Whether this is a bus, from any copy of the package. `instanceof` knows only its own copy. */
export function isNexus(value: unknown): value is AnyNexus {
  // Every bus has these two, whatever its features. Other emitters have `on`, but not `settled`.
  const candidate = value as Partial<AnyNexus> | null | undefined;
  return typeof candidate?.on === 'function' && typeof candidate.settled === 'function';
}
