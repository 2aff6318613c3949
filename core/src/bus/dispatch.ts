import { Code, failure } from '../base/errors';
import { LOWEST_FIRST, type Priority } from './priority';
import type { Kernel, Message, Subscriber } from './state';

export function pastLimit(kernel: Kernel, limit: 'queue' | 'depth', name: string): Error {
  return failure(Code.LimitExceeded, `Past the ${limit} limit of ${kernel.limits[limit]}`, name);
}

/** Throws if the lane has no room for one more. */
export function admit(kernel: Kernel, lane: Priority, name: string): void {
  const { limits } = kernel;
  if (
    lane === 'critical'
      ? kernel.nesting >= limits.depth
      : kernel.lanes.queues[lane].size >= limits.queue
  ) {
    throw pastLimit(kernel, lane === 'critical' ? 'depth' : 'queue', name);
  }
}

/**
 * The lanes that a message needs: its own and its subscribers'. The critical one comes last, so that
 * what its listeners emit queues up behind the message. Throws if one has no room.
 */
export function admitAll(
  kernel: Kernel,
  { event, priority }: Message,
  subscribers?: Subscriber[],
): Priority[] {
  const inUse = (lane: Priority): boolean =>
    lane === priority || subscribers!.some(({ settings }) => settings.priority === lane);
  const lanes = subscribers ? LOWEST_FIRST.filter(inUse) : [priority];
  for (const lane of lanes) admit(kernel, lane, event);
  return lanes;
}

/** Runs a task in a lane: at once, if that is the critical one. */
export function dispatch(kernel: Kernel, lane: Priority, task: () => void): void {
  if (kernel.ended) return;
  if (lane !== 'critical') return kernel.lanes.enqueue(lane, task);
  kernel.nesting++;
  try {
    task();
  } finally {
    kernel.nesting--;
  }
}
