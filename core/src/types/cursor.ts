import type { Subscription } from '../base/subscription';

/** The latest payload of one name. */
export interface DataCursor<Value> {
  /** Changes synchronously with `emit`, whatever the lane. */
  readonly value: Value;
  /** Calls `fn` at each emit and when the history is cleared, but not at once. `label` is for the inspector. */
  subscribe(fn: (value: Value) => unknown, options?: { label?: string }): Subscription;
}
