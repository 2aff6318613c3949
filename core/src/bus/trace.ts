import { checkFunction } from '../base/check';
import { guard } from '../base/guard';
import { toSubscription, type Subscription } from '../base/subscription';
import { callOnError } from './report';
import type { Kernel } from './state';
import type { TraceRecord } from './trace-record';

export function setTracers(kernel: Kernel, tracers: Kernel['tracers']): void {
  kernel.tracers = tracers;
  kernel.trace = tracers.length
    ? (record) => tracers.forEach((tracer) => tracer(record))
    : undefined;
}

export function trace(kernel: Kernel, observer: (record: TraceRecord) => unknown): Subscription {
  checkFunction(observer, 'An observer');
  const tracer = (record: TraceRecord): void => {
    if (!kernel.tracers.includes(tracer)) return;
    const name = 'event' in record ? record.event : record.type;
    // Its failure is not traced, or the observer would fail on that record as well, for ever.
    guard(
      () => observer(record),
      (error) => callOnError(kernel, { name, payload: record }, error),
    );
  };
  if (!kernel.ended) setTracers(kernel, [...kernel.tracers, tracer]);
  return toSubscription(() =>
    setTracers(
      kernel,
      kernel.tracers.filter((other) => other !== tracer),
    ),
  );
}
