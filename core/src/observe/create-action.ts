import { trackLatestCall, type RequestStateSource, type RequestTarget } from './request-state';
import { toPlain } from '../base/to-plain';

/** What every adapter gives beside the state of an action. Both keep their identity. */
export interface ActionControls<Params, Result> {
  /** Sends the request. It rejects on failure, and ignoring it causes no unhandled rejection. */
  readonly execute: (
    ...args: undefined extends Params ? [payload?: Params] : [payload: Params]
  ) => Promise<Result>;
  /** Gives up the latest call, if it is still open. The state becomes `'idle'`. */
  readonly abort: () => void;
}

/** A write, and how its latest call stands. */
export interface Action<Params, Result>
  extends RequestStateSource<Result>, ActionControls<Params, Result> {}

/**
 * The state machine of a write, for adapters. Only `execute` sends, and only `abort` gives a call
 * up, so there is nothing to clean up. `getTarget` is read at each call.
 */
export function createAction<Params = unknown, Result = unknown>(
  getTarget: () => RequestTarget,
): Action<Params, Result> {
  const { getState, subscribe, begin, send, abort } = trackLatestCall<Result>();
  function execute(payload?: unknown): Promise<Result> {
    // Reading comes first: if it throws, no call is left loading.
    const target = getTarget();
    const plain = toPlain(payload);
    return send(begin(), target, plain);
  }
  return { getState, subscribe, execute, abort };
}
