import type { FeatureName, Requires } from '../types/features';
import type { RequestOptions } from '../types/options';
import type { Priority } from '../types/priority';
import type { AnyBus, AnyNexus } from '../types/register';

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
export interface RequestStateSource<Result> {
  readonly getState: () => RequestState<Result>;
  /** Calls `fn` at each change, not at once, until the result is called. */
  readonly subscribe: (fn: (state: RequestState<Result>) => void) => () => void;
}

/** The state machine under queries and actions. A call is represented by its `AbortController`. */
interface LatestCall<Result> extends RequestStateSource<Result> {
  /** Makes a new call the latest, and the state `'loading'`. The call before it goes on. */
  begin(): AbortController;
  /** Sends the call's request. Its outcome becomes the state, unless a newer call has begun. */
  send(call: AbortController, target: RequestTarget<AnyBus>, payload: unknown): Promise<Result>;
  /** Cancels the latest call, if it has not finished. */
  abort(): void;
  /** The latest call, if it has not finished. */
  getOpenCall(): AbortController | undefined;
}

export function stateOf<Result>(
  status: RequestStatus,
  data?: Result,
  error?: unknown,
): RequestState<Result> {
  return { data, error, status, loading: status === 'loading' };
}

/** Async, so that a wrong name or option fails the call like any other error. */
async function sendRequest<Result>(
  { bus, name, timeout, priority }: RequestTarget<AnyBus>,
  payload: unknown,
  signal: AbortSignal,
): Promise<Result> {
  const options: RequestOptions = { signal };
  if (timeout !== undefined) options.timeout = timeout;
  if (priority !== undefined) options.priority = priority;
  return (bus as AnyNexus).request(name, payload, options);
}

export function trackLatestCall<Result>(): LatestCall<Result> {
  const subscribers = new Set<(state: RequestState<Result>) => void>();
  let state = stateOf<Result>('idle');
  let openCall: AbortController | undefined;

  function setState(next: RequestState<Result>): void {
    state = next;
    for (const subscriber of subscribers) subscriber(state);
  }

  function finish(call: AbortController, outcome: RequestState<Result>): void {
    if (call !== openCall) return;
    openCall = undefined;
    setState(outcome);
  }

  return {
    getState: () => state,
    getOpenCall: () => openCall,
    subscribe(fn) {
      subscribers.add(fn);
      return () => subscribers.delete(fn);
    },
    begin() {
      const call = new AbortController();
      openCall = call;
      if (!state.loading) setState(stateOf('loading', state.data));
      return call;
    },
    send(call, target, payload) {
      const result = sendRequest<Result>(target, payload, call.signal);
      // This also marks the promise as handled, so that the caller is free to ignore it.
      result.then(
        (data) => finish(call, stateOf('success', data)),
        (error) => finish(call, stateOf<Result>('error', undefined, error)),
      );
      return result;
    },
    abort() {
      const call = openCall;
      if (!call) return;
      finish(call, stateOf('idle', state.data));
      call.abort();
    },
  };
}
