import { nextTask } from '../../base/next-task';
import { onEnd } from '../../base/scope';
import { nextMicrotask, setTimer, type Cancel } from '../../base/timers';
import { createAlarm } from '../../kernel/alarm';
import type { Kernel } from '../../kernel/kernel';
import { addLane, continueTurn, takeDue, type Lane } from '../../kernel/scheduler';

// The high lane runs in microtasks, ahead of everything else, so a loop in it would freeze the
// thread. When it does not run dry it rests: it goes on in tasks, a little at a time, and timers
// and the other lanes get their turns in between.

/** How often in a row it may refill itself. */
const MOST_REFILLS = 1000;
/** How many tasks it may run in a row: so many, and `FAN_OUT` more for each that waited at first. */
const MOST_TASKS = 100_000;
const FAN_OUT = 10;
/** How many tasks it runs between two rests. */
const TASKS_BETWEEN_RESTS = 1000;

// Async listeners empty the lane between their emits, so those counts miss their loops. Every so
// many tasks, the lane checks whether a timer has been kept waiting.
const TASKS_PER_CHECK = 1000;
const STARVED_MS = 50;

export interface HighLane {
  lane: Lane;
  /** Chooses the high lane, if it has a task and is not resting. */
  take(): Lane | undefined;
}

/** Makes a function to call with the size of each turn, which tells when timers have been starved. */
function watchTimers(kernel: Kernel): (tasks: number) => boolean {
  let tasksSinceCheck = 0;
  let probe: { setAt: number; cancel: Cancel } | undefined;
  const endProbe = (): void => {
    probe?.cancel();
    probe = undefined;
  };
  onEnd(kernel, endProbe);

  return (tasks) => {
    tasksSinceCheck += tasks;
    if (tasksSinceCheck < TASKS_PER_CHECK) return false;
    tasksSinceCheck = 0;
    probe ??= { setAt: Date.now(), cancel: setTimer(endProbe) };
    const areStarved = Date.now() - probe.setAt > STARVED_MS;
    if (areStarved) endProbe();
    return areStarved;
  };
}

export function addHighLane(kernel: Kernel): HighLane {
  const { scheduler } = kernel;
  const areTimersStarved = watchTimers(kernel);
  let isScheduled = false;
  let isResting = false;
  /** What it may still do before it rests. Unset while it is dry. */
  let allowance: { refills: number; tasks: number } | undefined;

  function runInMicrotask(): void {
    isScheduled = false;
    if (areTimersStarved(lane.tasks.size)) isResting = true;
    continueTurn(scheduler, lane);
  }

  function endRest(): void {
    isResting = false;
    allowance = { refills: MOST_REFILLS, tasks: TASKS_BETWEEN_RESTS };
    continueTurn(scheduler, lane);
  }

  function take(): Lane | undefined {
    const { size } = lane.tasks;
    if (!size) allowance = undefined;
    if (!size || isResting) return undefined;
    allowance ??= { refills: MOST_REFILLS, tasks: MOST_TASKS + size * FAN_OUT };
    if (!lane.due) {
      lane.due = size;
      allowance.refills--;
    }
    allowance.tasks--;
    isResting = allowance.refills < 0 || allowance.tasks < 0;
    return isResting ? undefined : takeDue(lane);
  }

  const rest = createAlarm(endRest, nextTask, setTimer);
  const lane = addLane(scheduler, 'high', {
    set() {
      if (isResting) return rest.set();
      if (!isScheduled) nextMicrotask(runInMicrotask);
      isScheduled = true;
    },
    clear() {
      isResting = false;
      rest.clear();
    },
  });
  return { lane, take };
}
