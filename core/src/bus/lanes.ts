import { Queue } from '../base/queue';
import { after } from '../base/timers';
import type { Priority } from './priority';
import { createAlarm, inBrowser, nextMicrotask, nextTask, whenIdle } from './schedulers';

type QueuedLane = Exclude<Priority, 'critical'>;

/** The three queued lanes. They know when to run a task, and nothing of events. */
export interface Lanes<Task> {
  queues: Record<QueuedLane, Queue<Task>>;
  enqueue(lane: QueuedLane, task: Task): void;
  /** Keeps `settled` waiting for work on its way to a lane, until the result is called. */
  hold(): () => void;
  settled(): Promise<void>;
  clear(): void;
}

const SLICE_MS = 5;
const BACKGROUND_DEADLINE_MS = 2000;
const REFILLS_BEFORE_REST = 1000;

/** `run` must not throw. */
export function createLanes<Task>(run: (task: Task, lane: QueuedLane) => void): Lanes<Task> {
  const high = new Queue<Task>();
  const normal = new Queue<Task>();
  const background = new Queue<Task>();
  const queues = { high, normal, background };
  const holds = new Set<() => void>();
  const waiters: (() => void)[] = [];
  /** How many background tasks are past their deadline, and no longer wait for other lanes. */
  let overdue = 0;
  /** Whether the high lane is giving the event loop a turn. */
  let resting = false;

  /** Tells whether the high lane is empty now. */
  const drainHigh = (): boolean => {
    for (let refills = 0; high.size && !(resting ||= refills++ > REFILLS_BEFORE_REST);) {
      for (let left = high.size; left-- && high.size;) run(high.shift(), 'high');
    }
    return !high.size;
  };

  /** Runs the tasks that are waiting now, but not those that they add. */
  const runBatch = (lane: QueuedLane, mayRun: () => unknown): void => {
    const queue = queues[lane];
    const yieldAt = inBrowser() && performance.now() + SLICE_MS;
    for (let left = queue.size; mayRun() && left-- && queue.size;) {
      run(queue.shift(), lane);
      if (queue === background && overdue) overdue--;
      if (yieldAt && performance.now() >= yieldAt) break;
    }
    review();
  };
  const runBackground = (): void =>
    runBatch('background', () => (drainHigh() && !normal.size) || overdue);

  const highTurn = createAlarm(nextMicrotask, () => {
    drainHigh();
    review();
  });
  const taskTurn = createAlarm(nextTask, () => {
    resting = false;
    if (overdue) runBackground();
    else runBatch('normal', drainHigh);
  });
  const idleTurn = createAlarm(whenIdle, runBackground);
  const deadline = createAlarm(
    (fn) => after(BACKGROUND_DEADLINE_MS, fn),
    () => {
      overdue = background.size;
      runBackground();
    },
  );

  /** Sets an alarm for what is left and none besides, and tells the waiters if nothing is. */
  const review = (): void => {
    taskTurn(normal.size || (resting && high.size) || (overdue && background.size));
    idleTurn(background.size);
    deadline(background.size);
    if (!(high.size || normal.size || background.size || holds.size)) {
      resting = false;
      while (waiters.length) waiters.shift()!();
    }
  };

  return {
    queues,
    enqueue(lane, task) {
      queues[lane].push(task);
      if (lane === 'high' && !resting) highTurn(true);
      else if (lane === 'normal') taskTurn(true);
      else review();
    },
    hold() {
      const release = (): void => {
        holds.delete(release);
        review();
      };
      holds.add(release);
      return release;
    },
    settled() {
      // Not at once: a listener that asks is in the middle of a delivery, which may yet emit.
      nextMicrotask(review);
      return new Promise((resolve) => waiters.push(resolve));
    },
    clear() {
      for (const part of [high, normal, background, holds]) part.clear();
      review();
    },
  };
}
