import { checkType } from '../base/check';
import { checkName } from '../patterns/names';
import { disturb } from './chaos';
import { admit, admitLanes, dispatch } from './dispatch';
import { remember } from './history';
import { receive } from './invoke';
import type { EmitOptions } from './options';
import { checkPriority, type Priority } from './priority';
import { report, safely } from './report';
import { routeOf } from './routes';
import type { Channel, Kernel, Message, Origin, Subscriber } from './state';

// The way of an event: emit, chaos, history, other contexts, lane, listeners. A feature that is off
// costs one check. The functions on that way pass loose arguments and hold no closure, since
// either would allocate at every emit.

export function emit(kernel: Kernel, name: string, payload: unknown, options?: EmitOptions): void {
  const channel = kernel.names.get(name);
  if (!channel) checkName(name);
  let priority = kernel.defaultPriority;
  let local: boolean | undefined;
  if (options !== undefined) {
    checkType(options, 'options', 'object');
    checkPriority(options.priority);
    checkType((local = options.local), 'local', 'boolean');
    priority = options.priority ?? priority;
  }
  if (kernel.chaos.from.chaos) emitInChaos(kernel, name, payload, priority, local);
  else publish(kernel, name, payload, priority, local, undefined, channel);
}

function emitInChaos(
  kernel: Kernel,
  name: string,
  payload: unknown,
  priority: Priority,
  local?: boolean,
): void {
  disturb(kernel, kernel, { name, payload }, () => publish(kernel, name, payload, priority, local));
}

/** Throws past a limit, before it has touched anything. */
export function publish(
  kernel: Kernel,
  name: string,
  payload: unknown,
  priority: Priority,
  local?: boolean,
  origin?: Origin,
  channel?: Channel,
): void {
  if (kernel.ended) return;
  let lanes: Priority[] | undefined;
  if (kernel.lanedCount) lanes = admitLanes(kernel, priority, name, routeOf(kernel, name, channel));
  else admit(kernel, priority, name);

  const id = ++kernel.clock;
  if (kernel.history) remember(kernel, { id, name, payload });
  kernel.trace?.({ type: 'emit', id, event: name, payload, priority, remote: !!origin });
  if (kernel.peers.length && !local) tellPeers(kernel, { id, name, payload }, origin);

  if (lanes) {
    for (const lane of lanes) enqueue(kernel, id, name, payload, priority, lane, channel);
  } else if (priority !== 'critical') {
    enqueue(kernel, id, name, payload, priority, priority, channel);
  } else {
    // What `dispatch` does, less its closure.
    kernel.depth++;
    try {
      deliver(kernel, id, name, payload, priority, priority, channel);
    } finally {
      kernel.depth--;
    }
  }
}

function tellPeers(kernel: Kernel, message: Message, origin?: Origin): void {
  if (origin && !origin.peer) return;
  for (const peer of kernel.peers) {
    if (peer === origin?.peer) continue;
    safely(kernel, message, () => peer.event?.(message.name, message.payload, origin?.envelope));
  }
}

function enqueue(
  kernel: Kernel,
  id: number,
  name: string,
  payload: unknown,
  priority: Priority,
  lane: Priority,
  channel?: Channel,
): void {
  dispatch(kernel, lane, () => deliver(kernel, id, name, payload, priority, lane, channel));
}

/** Calls those listeners of an event, emitted at `priority`, that run in `lane`. */
function deliver(
  kernel: Kernel,
  id: number,
  name: string,
  payload: unknown,
  priority: Priority,
  lane: Priority,
  channel?: Channel,
): void {
  const route = routeOf(kernel, name, channel);
  let listeners = 0;
  kernel.trace?.({ type: 'deliver', id, event: name, priority: lane });
  for (let at = 0; at < route.length; at++) {
    const subscriber = route[at]!;
    const { direct } = subscriber;
    if (direct !== undefined && lane === priority) {
      listeners++;
      try {
        const result = subscriber.wild ? direct(payload, name) : direct(payload);
        if (typeof result === 'object') watch(kernel, id, name, payload, result);
      } catch (error) {
        report(kernel, { id, name, payload }, error);
      }
    } else if (wants(subscriber, id, name, priority, lane)) {
      listeners++;
      receive(kernel, subscriber, { id, name, payload });
    }
  }
  kernel.trace?.({ type: 'delivered', id, event: name, priority: lane, listeners });
}

/** Reports it if what a listener returned is a promise, and rejects. */
function watch(kernel: Kernel, id: number, name: string, payload: unknown, result: unknown): void {
  safely(kernel, { id, name, payload }, () => result);
}

function wants(
  subscriber: Subscriber,
  id: number,
  name: string,
  priority: Priority,
  lane: Priority,
): boolean {
  if (!subscriber.channel || (subscriber.priority ?? priority) !== lane) return false;
  // One with its own lane is looked up at the emit, and a replay has covered what came before it.
  return subscriber.id < id || !(subscriber.priority || subscriber.replayed?.has(name));
}
