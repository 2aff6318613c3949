import { requireFeature } from '../base/require-feature';
import { toPlain } from '../base/to-plain';
import type { AnyBus } from '../types/register';
import {
  sendRequest,
  type RequestState,
  type RequestStateSource,
  type RequestStatus,
  type RequestTarget,
} from './request-state';
import { createStateSource } from './state-source';

/** What belongs to one call of an action. */
interface ExecuteOptions {
  /** As for `bus.request`: a peer runs the calls that have one key only once. */
  idempotencyKey?: string;
}

/** What every adapter gives beside the state of an action. Neither function ever changes. */
export interface ActionControls<Params, Result> {
  /** Sends the request. It rejects on failure, and ignoring it causes no unhandled rejection. */
  readonly execute: (
    ...args: undefined extends Params
      ? [payload?: Params, options?: ExecuteOptions]
      : [payload: Params, options?: ExecuteOptions]
  ) => Promise<Result>;
  /** Cancels the latest call, if it is still in flight. The state becomes `'idle'`. */
  readonly abort: () => void;
}

/** A request that is sent on demand, and the state of its latest call. */
export interface Action<Params, Result>
  extends RequestStateSource<Result>, ActionControls<Params, Result> {}

function stateOf<Result>(
  status: RequestStatus,
  data?: Result,
  error?: unknown,
): RequestState<Result> {
  return { data, error, status, loading: status === 'loading' };
}

/**
 * The state machine of an action, for adapters. Only `execute` sends, and only `abort` cancels a
 * call, so there is nothing to clean up. `getTarget` is read at each call.
 */
export function createAction<Params = unknown, Result = unknown>(
  getTarget: () => RequestTarget<AnyBus<'requests'>>,
): Action<Params, Result> {
  const { getState, setState, subscribe } = createStateSource(() => stateOf<Result>('idle'));
  /** The latest call, if it has not finished. */
  let openCall: AbortController | undefined;

  function finish(call: AbortController, outcome: RequestState<Result>): void {
    if (call !== openCall) return;
    openCall = undefined;
    setState(outcome);
  }

  function execute(payload?: unknown, options?: ExecuteOptions): Promise<Result> {
    // All that can throw comes first, so that no call is left loading.
    const target = getTarget();
    requireFeature(target.bus, 'request', 'requests');
    const plain = toPlain(payload);

    const call = new AbortController();
    openCall = call;
    setState(stateOf('loading', getState().data));
    const result = sendRequest<Result>(target, plain, call.signal, options?.idempotencyKey);
    // This also marks the promise as handled, so that the caller is free to ignore it.
    result.then(
      (data) => finish(call, stateOf('success', data)),
      (error) => finish(call, stateOf<Result>('error', undefined, error)),
    );
    return result;
  }

  function abort(): void {
    const call = openCall;
    if (!call) return;
    finish(call, stateOf('idle', getState().data));
    call.abort();
  }

  return { getState, subscribe, execute, abort };
}
