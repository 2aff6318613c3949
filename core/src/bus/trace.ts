import { ensure } from '../base/check';
import { isFunction } from '../base/predicates';
import { guard } from '../base/guard';
import { toSubscription, type Subscription } from '../base/subscription';
import { callOnError } from './report';
import type { Kernel } from './state';
import type { TraceRecord } from './trace-record';

export function trace(kernel: Kernel, observer: (record: TraceRecord) => unknown): Subscription {
  ensure(isFunction(observer), 'observer', observer);
  const { tracers } = kernel;
  const tracer = (record: TraceRecord): unknown => observer(record);
  tracers.add(tracer);
  kernel.note = (type, subject, details) => {
    const { id, event, payload, priority, envelope } = subject;
    const record = {
      type,
      id,
      event,
      payload,
      priority,
      remote: priority && !!envelope,
      ...details,
    };
    for (const each of tracers) {
      // Its failure is not traced, or the observer would fail on that record as well, for ever.
      guard(
        () => each(record as TraceRecord),
        (error) => callOnError(kernel, subject, error),
      );
    }
  };
  return toSubscription(() => {
    if (tracers.delete(tracer) && !tracers.size) kernel.note = undefined;
  });
}
