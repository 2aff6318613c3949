export { NexusError, NexusErrorCode } from './base/errors';
export type { Subscription } from './base/subscription';

export { createMatcher } from './patterns/create-matcher';

export { circuitBreaker } from './resilience/circuit-breaker';
export type {
  BreakerState,
  CircuitBreaker,
  CircuitBreakerOptions,
} from './resilience/circuit-breaker';
export { exponential, type ExponentialOptions } from './resilience/exponential';

export { Nexus, type Handler, type HandlerOptions } from './bus/nexus';
export { sharedNexus } from './bus/shared-nexus';
export type { HandlerContext } from './bus/calls';
export type { DataCursor } from './bus/cursor';
export type {
  AnyEvents,
  AnyRequests,
  EventKey,
  HeardPayload,
  Listener,
  ListenerOf,
  ListenKey,
  MatchedName,
  NameOf,
  ParamsOf,
  PayloadArgs,
  PayloadOf,
  RequestName,
  ResultOf,
} from './bus/maps';
export type {
  ChaosConfig,
  ChaosStats,
  EmitOptions,
  Limits,
  NexusConfig,
  NexusOptions,
  RequestOptions,
  SubscribeOptions,
  WaitOptions,
} from './bus/options';
export type { Connection, Envelope, Peer, PeerRequest } from './bus/peer';
export type { Operator } from './bus/pipe';
export type { Priority } from './bus/priority';
export type { AnyNexus, EventsOf, Register, RegisteredBus, RequestsOf } from './bus/register';
export type { StandardSchema } from './bus/standard-schema';
export type { TraceRecord } from './bus/trace-record';

export { distinct } from './operators/distinct';
export { filter, logger, map } from './operators/stateless';
export { debounce, throttle } from './operators/timed';

export * from './observe';
