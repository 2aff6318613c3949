import type { AnyNexus, Subscription, TraceRecord } from 'nexus-bus';
import { isThenable } from '../base/guard';
import type { Probe } from '../types/probe';

/** Traces a bus with a probe. A bus of the first release gives it the records, and nothing more. */
export function attachProbe(bus: AnyNexus, probe: Probe): Subscription {
  const observer = (record: TraceRecord): void => probe.record(record, {});
  return bus.trace(Object.assign(observer, { probe }));
}

/** Makes a listener's call, and tells when it is over, also if it is async. The outcome is unchanged. */
export function followCall(
  call: () => unknown,
  onEnd: (failure?: { error: unknown }) => void,
): unknown {
  try {
    const result = call();
    if (!isThenable(result)) {
      onEnd();
      return result;
    }
    // A thenable may start its work at each `then`, so the bus gets the same promise.
    const promise = Promise.resolve(result);
    promise.then(
      () => onEnd(),
      (error: unknown) => onEnd({ error }),
    );
    return promise;
  } catch (error) {
    onEnd({ error });
    throw error;
  }
}
