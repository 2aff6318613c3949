import { failure, NexusErrorCode, type NexusError } from '../base/errors';
import type { Limits } from './options';
import { LOWEST_FIRST, type Priority } from './priority';
import type { Kernel, Subscriber } from './state';

export function pastLimit(kernel: Kernel, limit: keyof Limits, name: string): NexusError {
  const max = kernel.config.limits[limit];
  return failure(NexusErrorCode.LimitExceeded, `Past the ${limit} limit of ${max}`, name, {
    limit,
    max,
  });
}

/** Throws if the lane has no room for one more. */
export function admit(kernel: Kernel, lane: Priority, name: string): void {
  if (lane === 'critical') {
    if (kernel.depth >= kernel.maxDepth) throw pastLimit(kernel, 'depth', name);
  } else if (kernel.lanes.size(lane) >= kernel.config.limits.queue) {
    throw pastLimit(kernel, 'queue', name);
  }
}

/**
 * The lanes that a message needs: its own and its subscribers'. The critical one comes last, so that
 * what its listeners emit queues up behind the message. Throws if one has no room.
 */
export function admitLanes(
  kernel: Kernel,
  priority: Priority,
  name: string,
  subscribers: readonly Subscriber[],
): Priority[] {
  const lanes = LOWEST_FIRST.filter(
    (lane) => lane === priority || subscribers.some((subscriber) => subscriber.priority === lane),
  );
  for (const lane of lanes) admit(kernel, lane, name);
  return lanes;
}

/** Runs a task in a lane: at once, if that is the critical one. */
export function dispatch(kernel: Kernel, lane: Priority, task: () => void): void {
  if (kernel.ended) return;
  if (lane !== 'critical') return kernel.lanes.push(lane, task);
  kernel.depth++;
  try {
    task();
  } finally {
    kernel.depth--;
  }
}
