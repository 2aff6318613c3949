import { Queue } from '../base/queue';
import { after } from '../base/timers';
import type { Priority } from './priority';
import { createAlarm, inBrowser, nextMicrotask, nextTask, whenIdle } from './schedulers';

type QueuedLane = Exclude<Priority, 'critical'>;

/** A task never throws. */
type Task = () => void;

/** The three queued lanes. They know when to run a task, and nothing of events. */
export interface Lanes {
  push(lane: QueuedLane, task: Task): void;
  size(lane: QueuedLane): number;
  /** Keeps `settled` waiting for work on its way to a lane, until the result is called, once. */
  hold(): () => void;
  settled(): Promise<void>;
  clear(): void;
}

const SLICE_MS = 5;
const BACKGROUND_DEADLINE_MS = 2000;
const REFILLS_BEFORE_REST = 1000;

export function createLanes(): Lanes {
  const high = new Queue<Task>();
  const normal = new Queue<Task>();
  const background = new Queue<Task>();
  const queueOf = (lane: QueuedLane): Queue<Task> =>
    lane === 'high' ? high : lane === 'normal' ? normal : background;

  /** How many background tasks are past their deadline, and no longer wait for other lanes. */
  let overdue = 0;
  let holds = 0;
  let waiters: (() => void)[] = [];

  const highTurn = createAlarm(nextMicrotask, runHigh);
  const highRest = createAlarm(nextTask, runHigh);
  const normalTurn = createAlarm(nextTask, () => runBatch(normal, drainHigh));
  const idleTurn = createAlarm(whenIdle, runBackground);
  const overdueTurn = createAlarm(nextTask, runBackground);
  const deadline = createAlarm(
    (fn) => after(BACKGROUND_DEADLINE_MS, fn),
    () => {
      overdue = background.size;
      runBackground();
    },
  );

  /** Tells whether the high lane is empty now. It is not while it rests. */
  function drainHigh(): boolean {
    for (let refills = 0; high.size && !highRest.isSet; refills++) {
      if (refills > REFILLS_BEFORE_REST) highRest.set();
      else for (let left = high.size; left-- && high.size;) high.shift()();
    }
    return !high.size;
  }

  function runHigh(): void {
    drainHigh();
    review();
  }

  function runBackground(): void {
    runBatch(background, () => {
      const clear = drainHigh() && !normal.size;
      return overdue ? overdue-- > 0 : clear;
    });
  }

  /** Runs the tasks that are waiting now, but not those that they add. */
  function runBatch(queue: Queue<Task>, mayRun: () => boolean): void {
    const yieldAt = inBrowser() && performance.now() + SLICE_MS;
    for (let left = queue.size; left-- && mayRun() && queue.size;) {
      queue.shift()();
      if (yieldAt && performance.now() >= yieldAt) break;
    }
    review();
  }

  /** Sets an alarm for what is left, and none besides. */
  function review(): void {
    if (normal.size) normalTurn.set();
    if (overdue) overdueTurn.set();
    if (background.size) {
      idleTurn.set();
      deadline.set();
    } else {
      idleTurn.clear();
      overdueTurn.clear();
      deadline.clear();
      if (waiters.length && !(high.size || normal.size || holds)) {
        waiters.forEach((resolve) => resolve());
        waiters = [];
      }
    }
  }

  return {
    push(lane, task) {
      queueOf(lane).push(task);
      if (lane === 'high') highTurn.set();
      else if (lane === 'normal') normalTurn.set();
      else review();
    },
    size: (lane) => queueOf(lane).size,
    hold() {
      holds++;
      return () => {
        if (holds) holds--;
        review();
      };
    },
    settled: () =>
      new Promise((resolve) => {
        waiters.push(resolve);
        // A listener that asks is in the middle of a batch, whose other listeners may yet emit.
        nextMicrotask(review);
      }),
    clear() {
      for (const part of [high, normal, background, highRest, normalTurn]) part.clear();
      overdue = holds = 0;
      review();
    },
  };
}
