// An event that a schema, a middleware or chaos holds is not in the history yet, so a clear would miss
// it, and it would bring back the user who has just logged out. Clears are logged while events wait.

import type { Kernel } from '../../kernel/kernel';
import type { Message } from '../../kernel/message';
import { stateOf } from '../state-of';

interface Clear {
  readonly covers: (name: string) => boolean;
  /** The kernel's clock when this bus learned of it. */
  readonly clock: number;
  /** When it was made, in ms since 1970. That of another context may be older than the event. */
  readonly time: number;
}

/** Bounds the log of a bus on which something always waits. */
const MOST_CLEARS = 1000;

const createLog = (): Clear[] => [];

/** Notes that a message has to wait before it is admitted. */
export function noteWait(kernel: Kernel, message: Message): void {
  message.waitsSince ??= { clock: kernel.clock, time: Date.now() };
}

export function noteClear(kernel: Kernel, covers: Clear['covers'], time = Infinity): void {
  const log = stateOf(kernel, createLog);
  if (!kernel.scheduler.holds.size) {
    log.length = 0;
    return;
  }
  if (log.length === MOST_CLEARS) log.shift();
  log.push({ covers, clock: ++kernel.clock, time });
}

export function wasClearedWhileWaiting(kernel: Kernel, { name, waitsSince }: Message): boolean {
  if (!waitsSince) return false;
  return stateOf(kernel, createLog).some(
    ({ covers, clock, time }) =>
      clock > waitsSince.clock && time >= waitsSince.time && covers(name),
  );
}
