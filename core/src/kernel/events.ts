// The way of an event, from top to bottom: emit, publish, deliver.
//
// Closures are kept in small functions of their own. A function that holds one allocates at each
// call, whether it gets as far as the closure or not.

import { captureContext, type AsyncContext } from '../base/async-context';
import { ensure } from '../base/check';
import { isBoolean, isObject } from '../base/predicates';
import type { EmitOptions } from '../types/options';
import type { Priority } from '../types/priority';
import { callListener } from './invoke';
import type { Kernel } from './kernel';
import { checkRoom, runNested } from './limits';
import type { Message, NewMessage, Origin } from './message';
import { checkLane } from './options';
import { report, safely } from './report';
import type { Route } from './routes';
import { enqueue, type Task } from './scheduler';
import { passThrough } from './seams';
import { runsIn, type Callback, type Subscriber } from './subscribers';

export function emit(kernel: Kernel, name: string, payload: unknown, options?: EmitOptions): void {
  const route = kernel.router.routeOf(name);
  if (options !== undefined) checkEmitOptions(kernel, options);
  const priority = options?.priority ?? kernel.defaultPriority;
  const { bare, cascade } = kernel;
  if (priority === 'critical' && bare && route.allDirect && cascade.depth < cascade.limit) {
    return deliverDirectly(kernel, name, payload, route);
  }
  const event = new BusEvent(kernel, name, payload, priority, options?.local);
  if (bare) publish(event, route);
  else kernel.seams.admit(event, enter);
}

/** An event that has been admitted may still take the short way. */
function enter(event: BusEvent): void {
  const { kernel, name, priority } = event;
  const { cascade, seams } = kernel;
  const route = kernel.router.routeOf(name);
  const isUnwatched = priority === 'critical' && seams.publish === passThrough;
  if (isUnwatched && route.allDirect && cascade.depth < cascade.limit) {
    deliverDirectly(kernel, name, event.payload, route);
  } else {
    publish(event, route);
  }
}

/** Spelt out, since a table of rules would take longer than the rest of an emit. */
function checkEmitOptions(kernel: Kernel, options: EmitOptions): void {
  ensure(isObject(options), 'options', options);
  const { priority, local } = options;
  if (priority !== undefined) checkLane(kernel, priority);
  if (local !== undefined) ensure(isBoolean(local), 'local', local);
}

/** The short way, on which a bus is used as a bare emitter, and must be as quick as one. */
function deliverDirectly(kernel: Kernel, name: string, payload: unknown, route: Route): void {
  const { cascade } = kernel;
  const { sole, subscribers } = route;
  cascade.depth++;
  try {
    // The commonest case, and quicker for reading neither the array nor the subscriber.
    if (sole !== undefined) return callDirectly(kernel, sole, false, name, payload);
    for (let at = 0; at < subscribers.length; at++) {
      const { direct, onPattern } = subscribers[at]!;
      if (direct !== undefined) callDirectly(kernel, direct, onPattern, name, payload);
    }
  } finally {
    cascade.depth--;
  }
}

/** An event on the long way. It is its own task, so that a burst allocates as little as can be. */
export class BusEvent implements NewMessage, Task {
  id?: number;
  origin?: Origin;
  declare replayed?: boolean;
  asyncContext?: AsyncContext;

  constructor(
    readonly kernel: Kernel,
    readonly name: string,
    public payload: unknown,
    readonly priority: Priority,
    readonly local?: boolean,
  ) {}

  /** Its turn has come in a lane. Who listens is looked up now, not at the emit. */
  run(lane: Priority): void {
    deliver(this, lane, this.kernel.router.routeOf(this.name));
  }

  fail(error: unknown): void {
    report(this.kernel, this, error);
    this.origin?.onDecided?.();
  }
}

/**
 * Lets an event in. It is queued before a tracer, a peer or a critical listener hears of it, so that
 * what they emit comes after it. Past a limit this throws, before it has touched anything.
 */
export function publish(event: BusEvent, route = event.kernel.router.routeOf(event.name)): void {
  const { kernel, name, priority } = event;
  if (kernel.ended) return;
  const lanes = route.lanes[priority];
  for (const lane of lanes) checkRoom(kernel, lane, name);
  event.id = ++kernel.clock;
  let last: (event: BusEvent) => void = doNothing;
  for (const lane of lanes) {
    if (lane === 'critical') {
      last = criticalDelivery(route);
    } else {
      event.asyncContext ??= captureContext();
      enqueue(kernel.scheduler, lane, event);
    }
  }
  kernel.seams.publish(event, last);
}

function doNothing(): void {}

function criticalDelivery(route: Route): (event: BusEvent) => void {
  return (event) => runNested(event.kernel, () => deliver(event, 'critical', route));
}

/** Calls those subscribers of an event that run in `lane`. */
function deliver(event: BusEvent, lane: Priority, { subscribers }: Route): void {
  const { kernel, name, payload } = event;
  const { watchCall } = kernel;
  let listeners = 0;
  kernel.note?.('deliver', event, { priority: lane });
  for (let at = 0; at < subscribers.length; at++) {
    const subscriber = subscribers[at]!;
    if (!isDue(subscriber, event, lane)) continue;
    listeners++;
    const { direct, onPattern } = subscriber;
    if (direct && !watchCall) callDirectly(kernel, direct, onPattern, name, payload, event);
    else if (subscriber.intercept) subscriber.intercept(event);
    else callListener(kernel, subscriber, event);
  }
  kernel.note?.('delivered', event, { priority: lane, listeners });
}

function isDue(subscriber: Subscriber, event: Message, lane: Priority): boolean {
  if (subscriber.direct) return lane === event.priority;
  if (!subscriber.callback || subscriber.kind === 'handler') return false;
  return !subscriber.skips?.(event) && runsIn(subscriber, event, lane);
}

/** Calls a listener that has no options. On the short way there is no `event`. */
function callDirectly(
  kernel: Kernel,
  callback: Callback,
  onPattern: boolean,
  name: string,
  payload: unknown,
  event?: Message,
): void {
  try {
    const result = onPattern ? callback(payload, name) : callback(payload);
    if (result !== undefined) reportRejection(kernel, event ?? { name, payload }, result);
  } catch (error) {
    report(kernel, event ?? { name, payload }, error);
  }
}

function reportRejection(kernel: Kernel, subject: Partial<Message>, result: unknown): void {
  safely(kernel, subject, () => result);
}
