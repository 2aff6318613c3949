import { Code, failure } from '../base/errors';
import type { Priority } from '../types/priority';
import type { Kernel } from './kernel';

/**
 * The critical deliveries that are on the stack. Once they have met the depth limit, nothing more is
 * let in until all of them have returned: or else two listeners that each emit again would run
 * 2 to the power of `depth` times.
 */
export interface Cascade {
  depth: number;
  /** The depth at which it takes no more: that of `limits`, or 0 once it has been stopped. */
  limit: number;
  /** What `emit` throws in the cascade that was stopped last. */
  error?: Error;
  /** Whether that error has gone to `onError`, which hears of it only once. */
  reported?: boolean;
}

export function pastLimit(kernel: Kernel, limit: 'queue' | 'depth', name: string): Error {
  return failure(Code.LimitExceeded, `Past the ${limit} limit of ${kernel.limits[limit]}`, name);
}

export function stopCascade({ cascade }: Kernel, error: Error): void {
  cascade.limit = 0;
  cascade.error = error;
  cascade.reported = false;
}

/** Throws `LimitExceeded` if a lane has no room for one more message. */
export function checkRoom(kernel: Kernel, lane: Priority, name: string): void {
  const { cascade, limits, scheduler } = kernel;
  if (lane !== 'critical') {
    const isFull = scheduler.lanes[lane]!.tasks.size >= limits.queue;
    if (isFull) throw pastLimit(kernel, 'queue', name);
    return;
  }
  if (cascade.depth === 0) cascade.limit = limits.depth;
  if (cascade.depth < cascade.limit) return;
  if (cascade.limit > 0) stopCascade(kernel, pastLimit(kernel, 'depth', name));
  throw cascade.error;
}

/** Runs a critical delivery, which counts towards the depth limit while it is on the stack. */
export function runNested({ cascade }: Kernel, delivery: () => void): void {
  cascade.depth++;
  try {
    delivery();
  } finally {
    cascade.depth--;
  }
}
