import { disturb } from './chaos';
import { checkOptions } from './check-options';
import { admit, admitAll } from './dispatch';
import { remember } from './history';
import { receive } from './invoke';
import type { EmitOptions } from './options';
import type { Priority } from './priority';
import { report, safely } from './report';
import { routeOf } from './routes';
import {
  Kind,
  type Kernel,
  type Message,
  type Route,
  type Subject,
  type Subscriber,
} from './state';

// The way of an event: emit, chaos, history, other contexts, lane, listeners. A feature that is off
// costs one check. Closures are kept in small functions of their own: a function that holds one
// allocates at each call, whether it gets there or not.

const NO_OPTIONS: EmitOptions = {};

export function emit(kernel: Kernel, event: string, payload: unknown, options?: EmitOptions): void {
  const route = routeOf(kernel, event);
  const { priority = kernel.defaultPriority, local } =
    options === undefined ? NO_OPTIONS : checkOptions(options);
  if (priority === 'critical' && route.plain && isBare(kernel)) {
    return callPlain(kernel, event, payload, route);
  }
  const message: Message = { id: undefined, event, payload, priority, local };
  if (kernel.chaosSource.chaos) disturb(kernel, message, publish);
  else publish(kernel, message, route);
}

/** Whether an event would meet nothing at all between `emit` and its listeners. */
function isBare(kernel: Kernel): boolean {
  const { chaosSource, memoryOf, kept, note, peers, nesting, limits } = kernel;
  return (
    !(chaosSource.chaos || memoryOf || kept.size || note || peers.size) && nesting < limits.depth
  );
}

/** The short way, on which a bus is used as a bare emitter, and must be as quick as one. */
function callPlain(kernel: Kernel, event: string, payload: unknown, { subscribers }: Route): void {
  kernel.nesting++;
  try {
    for (let at = 0; at < subscribers.length; at++) {
      const { direct } = subscribers[at]!;
      if (direct === undefined) continue;
      try {
        const result = direct(payload);
        if (result !== undefined) watch(kernel, { event, payload }, result);
      } catch (error) {
        report(kernel, { event, payload }, error);
      }
    }
  } finally {
    kernel.nesting--;
  }
}

/** Throws past a limit, before it has touched anything. */
export function publish(
  kernel: Kernel,
  message: Message,
  route = routeOf(kernel, message.event),
): void {
  if (kernel.ended) return;
  const { priority } = message;
  const lanes = route.laned
    ? admitAll(kernel, message, route.subscribers)
    : admit(kernel, priority, message.event);
  message.id = ++kernel.clock;
  if (kernel.memoryOf || kernel.kept.size) remember(kernel, message);
  kernel.note?.('emit', message);
  if (kernel.peers.size) tellPeers(kernel, message);
  if (!lanes) travel(kernel, message, priority, route);
  else for (const lane of lanes) travel(kernel, message, lane, route);
}

function tellPeers(kernel: Kernel, message: Message): void {
  const { event, payload, envelope, local } = message;
  for (const peer of kernel.peers) {
    if (local || !peer.event || peer === message.peer) continue;
    safely(kernel, message, () => peer.event!(event, payload, envelope));
  }
}

function travel(kernel: Kernel, message: Message, lane: Priority, route: Route): void {
  if (kernel.ended) return;
  if (lane !== 'critical') return kernel.lanes.enqueue(lane, message);
  kernel.nesting++;
  try {
    deliver(kernel, message, lane, route);
  } finally {
    kernel.nesting--;
  }
}

/** Calls those listeners of an event that run in `lane`. */
export function deliver(
  kernel: Kernel,
  message: Message,
  lane: Priority,
  { subscribers }: Route,
): void {
  const { event, payload } = message;
  const ownLane = lane === message.priority;
  let listeners = 0;
  kernel.note?.('deliver', message, { priority: lane });
  for (let at = 0; at < subscribers.length; at++) {
    const subscriber = subscribers[at]!;
    const { direct } = subscriber;
    if (direct !== undefined && ownLane) {
      listeners++;
      try {
        const result = subscriber.wild ? direct(payload, event) : direct(payload);
        if (result !== undefined) watch(kernel, message, result);
      } catch (error) {
        report(kernel, message, error);
      }
    } else if (wants(subscriber, message, lane)) {
      listeners++;
      receive(kernel, subscriber, message);
    }
  }
  kernel.note?.('delivered', message, { priority: lane, listeners });
}

/** Reports it if what a listener returned is a promise, and rejects. */
function watch(kernel: Kernel, subject: Subject, result: unknown): void {
  safely(kernel, subject, () => result);
}

function wants(subscriber: Subscriber, { id, event, priority }: Message, lane: Priority): unknown {
  const own = subscriber.settings.priority;
  return (
    subscriber.callback &&
    subscriber.kind !== Kind.Handler &&
    (own ?? priority) === lane &&
    // One with its own lane is looked up at the emit, and a replay has covered what came before it.
    (subscriber.id < id! || !(own || subscriber.replayed?.has(event)))
  );
}
