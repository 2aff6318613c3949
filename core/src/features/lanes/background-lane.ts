import { nextTask } from '../../base/next-task';
import { outsideAngular, setTimer, type Cancel } from '../../base/timers';
import { createAlarm } from '../../kernel/alarm';
import type { Kernel } from '../../kernel/kernel';
import { addLane, startTurn, type Lane } from '../../kernel/scheduler';

/** After this long a task no longer waits for an idle moment, nor for the normal lane. */
const DEADLINE_MS = 2000;

const host = globalThis as Partial<typeof globalThis>;

export interface BackgroundLane {
  lane: Lane;
  /** Chooses the background lane, if its next task is past the deadline. */
  takeOverdue(): Lane | undefined;
}

function whenIdle(fn: () => void): Cancel {
  const { requestIdleCallback, cancelIdleCallback } = host;
  if (!requestIdleCallback) return nextTask(fn);
  const handle = outsideAngular(() => requestIdleCallback(fn));
  return () => cancelIdleCallback?.(handle);
}

export function addBackgroundLane({ scheduler }: Kernel): BackgroundLane {
  /** How many of the first tasks are past the deadline. */
  let overdue = 0;

  // Overdue tasks go first in a turn of the normal lane.
  const runOverdue = (): void => startTurn(scheduler, scheduler.lanes.normal!);
  const expire = (isLeaving: boolean): void => {
    // A page that is leaving runs all its lanes now, and in their usual order.
    if (!isLeaving) overdue = lane.tasks.size;
    runOverdue();
  };
  const idle = createAlarm(() => startTurn(scheduler, lane), whenIdle);
  const soon = createAlarm(runOverdue, nextTask, setTimer);
  const deadline = createAlarm(expire, (fn) => setTimer(fn, DEADLINE_MS));

  const lane = addLane(scheduler, 'background', {
    set() {
      idle.set();
      deadline.set();
      if (overdue) soon.set();
    },
    clear() {
      overdue = 0;
      idle.clear();
      deadline.clear();
      soon.clear();
    },
  });

  function takeOverdue(): Lane | undefined {
    if (!overdue) return undefined;
    overdue--;
    return lane;
  }
  return { lane, takeOverdue };
}
