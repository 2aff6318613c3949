import { ensure } from '../../base/check';
import { guard } from '../../base/guard';
import { isFunction } from '../../base/predicates';
import { toSubscription, type Subscription } from '../../base/subscription';
import type { Cancel } from '../../base/timers';
import type { Kernel } from '../../kernel/kernel';
import { pastLimit } from '../../kernel/limits';
import type { Subject } from '../../kernel/message';
import { callOnError } from '../../kernel/report';
import type { Listener } from '../../types/maps';
import type { Observer } from '../../types/probe';
import type { TraceRecord } from '../../types/trace-record';
import { stateOf } from '../state-of';
import { addStep, Stage } from '../steps';
import { addProbe } from './probes';

interface Tracing {
  /** Boxed, so that one function can trace twice. */
  readonly tracers: Set<{ observer: Observer }>;
  /** Set while anybody traces. */
  stop?: Cancel;
}

function createTracing(kernel: Kernel): Tracing {
  const tracers: Tracing['tracers'] = new Set();
  addStep(kernel, 'destroy', Stage.Tracing, (ended, next) => {
    next(ended);
    kernel.note?.('destroy', {});
    tracers.clear();
  });
  return { tracers };
}

function toRecord(type: TraceRecord['type'], subject: Subject, details?: object): TraceRecord {
  const { id, name: event, payload, priority, origin } = subject;
  // Only a message has a priority, and only a message is remote or not.
  const remote = priority && origin !== undefined;
  return { type, id, event, payload, priority, remote, ...details } as TraceRecord;
}

function startTracing(kernel: Kernel, { tracers }: Tracing): Cancel {
  /** How many records are on the stack, as when a tracer emits. Past the limit, all of them end. */
  let depth = 0;
  let isTooDeep = false;

  kernel.note = (type, subject, details) => {
    subject.announce?.();
    // A tracer's failure is not traced, or it would fail on that record as well, for ever.
    const fail = (error: unknown): void => callOnError(kernel, subject, error);
    if (!isTooDeep && depth > kernel.limits.depth) {
      isTooDeep = true;
      fail(pastLimit(kernel, 'depth', subject.name ?? type));
    }
    if (isTooDeep) return;

    const record = toRecord(type, subject, details);
    depth++;
    for (const { observer } of tracers) {
      const { probe } = observer;
      guard(() => (probe ? probe.record(record, subject) : observer(record)), fail);
    }
    depth--;
    if (depth === 0) isTooDeep = false;
  };
  const removeStep = addStep(kernel, 'publish', Stage.Tracing, (event, next) => {
    kernel.note?.('emit', event);
    next(event);
  });
  return () => {
    kernel.note = undefined;
    removeStep();
  };
}

export function trace(kernel: Kernel, observer: Observer): Subscription {
  ensure(isFunction(observer), 'observer', observer);
  const tracing = stateOf(kernel, createTracing);
  const tracer = { observer };
  tracing.tracers.add(tracer);
  tracing.stop ??= startTracing(kernel, tracing);
  const removeProbe = observer.probe && addProbe(kernel, observer.probe);
  return toSubscription(() => {
    removeProbe?.();
    tracing.tracers.delete(tracer);
    if (tracing.tracers.size) return;
    tracing.stop?.();
    tracing.stop = undefined;
  });
}

/** `bus.listeners`. */
export function listListeners({ channels }: Kernel): ReadonlyMap<string, readonly Listener[]> {
  const listeners = new Map<string, Listener[]>();
  for (const [key, subscribers] of channels) {
    listeners.set(
      key,
      Array.from(subscribers, ({ callback }) => callback!),
    );
  }
  return listeners;
}
