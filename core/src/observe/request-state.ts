import type { FeatureName, Requires } from '../types/features';
import type { RequestOptions } from '../types/options';
import type { Priority } from '../types/priority';
import type { AnyBus, AnyNexus } from '../types/register';
import type { StateSource } from './state-source';

/** `'idle'` before the first call, and after a call was aborted. */
export type RequestStatus = 'idle' | 'loading' | 'success' | 'error';

/** The state of the latest call. Each change makes a new object. */
export interface RequestState<Result> {
  /** The result. It stays while the next call loads, and goes if that fails. */
  readonly data: Result | undefined;
  /** What the call was rejected with, while `status` is `'error'`. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- as in `Promise.catch`
  readonly error: any;
  readonly status: RequestStatus;
  /** Whether `status` is `'loading'`. */
  readonly loading: boolean;
}

/** The state of a query. */
export interface QueryState<Result> extends RequestState<Result> {
  /** Whether `data` answers another name, payload or bus than the present one. */
  readonly stale: boolean;
}

/** The `timeout`, in ms, and the `priority` of each call. The defaults are those of the bus. */
export interface ActionOptions<Has = FeatureName> extends Pick<RequestOptions, 'timeout'> {
  /** Default: the bus's `defaultPriority`. */
  priority?: 'critical' | 'normal' | (Priority & Requires<Has, 'lanes'>);
}

/** The bus and the name of a request, with its options. */
export interface RequestTarget<Bus = AnyNexus> extends ActionOptions {
  bus: Bus;
  name: string;
}

/** A request state that an adapter can bind to its framework's kind of reactive value. */
export type RequestStateSource<Result> = StateSource<RequestState<Result>>;

/** Async, so that a wrong name or option fails the call like any other error. */
export async function sendRequest<Result>(
  { bus, name, timeout, priority }: RequestTarget<AnyBus>,
  payload: unknown,
  signal: AbortSignal,
  idempotencyKey?: string,
): Promise<Result> {
  const options: RequestOptions = { signal };
  if (idempotencyKey !== undefined) options.idempotencyKey = idempotencyKey;
  if (timeout !== undefined) options.timeout = timeout;
  if (priority !== undefined) options.priority = priority;
  return (bus as AnyNexus).request(name, payload, options);
}
