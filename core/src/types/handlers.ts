import type { SubscribeOptions } from './options';
import type { Envelope } from './peer';

/** What a handler is given beside the params. */
export interface HandlerContext<Context = unknown> extends Readonly<Envelope> {
  /** What the link that brought the request knows of the caller, such as its user. */
  readonly context?: Context;
  /** Aborts when the caller gives up: by an abort, at the deadline, or as the bus is destroyed. */
  readonly signal: AbortSignal;
  /** Whether the request came from another context. */
  readonly remote: boolean;
  /** The key that the caller gave. Store it beside a write, to know the request if it comes again. */
  readonly idempotencyKey?: string;
}

/** Answers a request. What it returns is the reply, and what it throws rejects the request. */
export type Handler<Params, Result, Context = unknown> = (
  params: Params,
  context: HandlerContext<Context>,
) => Result | PromiseLike<Result>;

/** The options of `handle`: those of `on`, with a `fallback` that may return the reply. */
export type HandlerOptions<Params, Result> = SubscribeOptions<
  Params,
  Result | void | PromiseLike<Result | void>
>;
