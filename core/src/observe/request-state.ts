import type { RequestOptions } from '../bus/options';
import type { AnyNexus } from '../bus/register';

/** `'idle'` before the first call, and after a call was aborted. */
export type RequestStatus = 'idle' | 'loading' | 'success' | 'error';

/** How the latest call stands. Each change makes a new object. */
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
export type ActionOptions = Pick<RequestOptions, 'timeout' | 'priority'>;

/** Where a request goes, and on what terms. */
export interface RequestTarget extends ActionOptions {
  bus: AnyNexus;
  name: string;
}

/** A request state that an adapter can bind to its framework's kind of reactive value. */
export interface RequestStateSource<Result> {
  readonly getState: () => RequestState<Result>;
  /** Calls `fn` at each change, not at once, until the result is called. */
  readonly subscribe: (fn: (state: RequestState<Result>) => void) => () => void;
}

/** The state machine under queries and actions: it shows the call that began last. */
interface LatestCall<Result> extends RequestStateSource<Result> {
  /** Shows a new call as loading, in place of the one before. */
  begin(): AbortController;
  send(call: AbortController, target: RequestTarget, payload: unknown): Promise<Result>;
  /** Gives up the call that is shown, if it is still open. */
  abort(): void;
  /** The call that is shown, while it is open. */
  current?: AbortController;
}

export function stateOf<Result>(
  status: RequestStatus,
  data?: Result,
  error?: unknown,
): RequestState<Result> {
  return { data, error, status, loading: status === 'loading' };
}

export function trackLatestCall<Result>(): LatestCall<Result> {
  const subscribers = new Set<(state: RequestState<Result>) => void>();
  let state = stateOf<Result>('idle');

  function show(call: AbortController | undefined, next: RequestState<Result>): void {
    latest.current = call;
    if (state.loading && next.loading) return;
    state = next;
    subscribers.forEach((subscriber) => subscriber(state));
  }

  const latest: LatestCall<Result> = {
    getState: () => state,
    subscribe(fn) {
      subscribers.add(fn);
      return () => subscribers.delete(fn);
    },
    begin() {
      const call = new AbortController();
      show(call, stateOf('loading', state.data));
      return call;
    },
    send(call, { bus, name, timeout, priority }, payload) {
      const finish = (next: RequestState<Result>): unknown =>
        call === latest.current && show(undefined, next);
      // Inside a promise, a wrong name or option fails the call like anything else.
      const result = new Promise<Result>((resolve) =>
        resolve(bus.request(name, payload, { timeout, priority, signal: call.signal })),
      );
      // This also marks the promise as handled, so that the caller is free to ignore it.
      result.then(
        (data) => finish(stateOf('success', data)),
        (error) => finish(stateOf<Result>('error', undefined, error)),
      );
      return result;
    },
    abort() {
      const call = latest.current;
      if (call) show(undefined, stateOf('idle', state.data));
      call?.abort();
    },
  };
  return latest;
}
