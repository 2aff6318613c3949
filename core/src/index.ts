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

export { Nexus } from './nexus/nexus';
export { sharedNexus } from './nexus/shared-nexus';

export type {
  FeatureName,
  KeyWith,
  ListenOptionsWith,
  Requires,
  SubscribeOptionsWith,
} from './types/features';
export type { Bus, Feature, LeanBus } from './types/lean-bus';
export type { Handler, HandlerContext, HandlerOptions } from './types/handlers';
export type { BusMessage, DetailedOption, EventMessage, ListenerFor } from './types/bus-message';
export type { DataCursor } from './types/cursor';
export type {
  AnyEvents,
  AnyRequests,
  ChunkOf,
  DeclaredRequest,
  EventKey,
  HeardPayload,
  Listener,
  ListenerOf,
  ListenKey,
  MatchedName,
  NameOf,
  OfferedEvent,
  ParamsOf,
  PayloadArgs,
  PayloadOf,
  RequestName,
  ResultOf,
  StreamName,
  UndeclaredRequest,
} from './types/maps';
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
} from './types/options';
export type { MessageChanges, Middleware, MiddlewareMessage } from './types/middleware';
export type { SpotBus, SpotName, UnlessSpotted } from './types/overloads';
export type { Connection, Envelope, Peer, PeerRequest } from './types/peer';
export type { Operator } from './types/pipe';
export type { Priority } from './types/priority';
export type {
  AnyBus,
  AnyNexus,
  ContextOf,
  EventsOf,
  Register,
  RegisteredBus,
  RequestsOf,
} from './types/register';
export type { StandardSchema } from './types/standard-schema';
export type { StreamHandler, StreamHandlerOptions, StreamOptions } from './types/streams';
export type { RequestAllOptions } from './types/survey';
export type { TraceRecord } from './types/trace-record';

export { distinct } from './operators/distinct';
export { filter, logger, map } from './operators/stateless';
export { debounce, throttle } from './operators/timed';

export * from './observe';
