import { requireFeature } from '../base/require-feature';
import { toPlain } from '../base/to-plain';
import type { AnyBus } from '../types/register';
import { trackLatestCall, type RequestStateSource, type RequestTarget } from './request-state';

/** What every adapter gives beside the state of an action. Neither function ever changes. */
export interface ActionControls<Params, Result> {
  /** Sends the request. It rejects on failure, and ignoring it causes no unhandled rejection. */
  readonly execute: (
    ...args: undefined extends Params ? [payload?: Params] : [payload: Params]
  ) => Promise<Result>;
  /** Cancels the latest call, if it is still in flight. The state becomes `'idle'`. */
  readonly abort: () => void;
}

/** A request that is sent on demand, and the state of its latest call. */
export interface Action<Params, Result>
  extends RequestStateSource<Result>, ActionControls<Params, Result> {}

/**
 * The state machine of an action, for adapters. Only `execute` sends, and only `abort` cancels a
 * call, so there is nothing to clean up. `getTarget` is read at each call.
 */
export function createAction<Params = unknown, Result = unknown>(
  getTarget: () => RequestTarget<AnyBus<'requests'>>,
): Action<Params, Result> {
  const { getState, subscribe, begin, send, abort } = trackLatestCall<Result>();
  function execute(payload?: unknown): Promise<Result> {
    // All that can throw comes before `begin`, so that no call is left loading.
    const target = getTarget();
    requireFeature(target.bus, 'request', 'requests');
    const plain = toPlain(payload);
    return send(begin(), target, plain);
  }
  return { getState, subscribe, execute, abort };
}
