import type { AsyncContext } from '../base/async-context';
import { nextTask } from '../base/next-task';
import { Queue } from '../base/queue';
import { nextMicrotask, now, setTimer, type Cancel } from '../base/timers';
import type { Priority } from '../types/priority';
import { createAlarm, type Alarm } from './alarm';

/** What waits in a lane: an event, a request, or any other work. */
export interface Task {
  /** Of whoever queued it. */
  asyncContext?: AsyncContext;
  /** Whether the microtasks that it starts must run before the next task. */
  yields?: boolean;
  /** Must not throw. */
  run(lane: Priority): void;
}

export interface Lane {
  readonly name: Priority;
  readonly tasks: Queue<Task>;
  /** Set while the lane has tasks. */
  readonly alarm: Alarm;
  /** How many more tasks belong to the present turn. Those that came later wait for the next. */
  due: number;
}

/** The queued lanes of a bus. They know when to run a task, and nothing of events. */
export interface Scheduler {
  /** The normal lane, and those that a feature adds. The critical one has no queue. */
  readonly lanes: Partial<Record<Priority, Lane>>;
  /** Says which lane runs a task next during a turn of `lane`, or that the turn is over. */
  choose(lane: Lane): Lane | undefined;
  /** Set while a turn waits for the microtasks of a task that `yields`. No other turn starts then. */
  isYielding?: boolean;
  /** Work that is on its way to a lane. */
  readonly holds: Set<Cancel>;
  /** The callers of `settled`. */
  readonly waiters: (() => void)[];
}

/** On a page, a turn ends after this long, so that a burst of events causes no long task. */
const SLICE_MS = 5;

const host = globalThis as Partial<typeof globalThis>;

export function createScheduler(): Scheduler {
  const scheduler: Scheduler = { lanes: {}, choose: takeDue, holds: new Set(), waiters: [] };
  const alarm = createAlarm(() => startTurn(scheduler, normal), nextTask, setTimer);
  const normal = addLane(scheduler, 'normal', alarm);
  return scheduler;
}

export function addLane(scheduler: Scheduler, name: Priority, alarm: Alarm): Lane {
  const lane: Lane = { name, tasks: new Queue(), alarm, due: 0 };
  scheduler.lanes[name] = lane;
  return lane;
}

export function enqueue(scheduler: Scheduler, priority: Priority, task: Task): void {
  const lane = scheduler.lanes[priority]!;
  lane.alarm.set();
  lane.tasks.push(task);
}

/** As `enqueue`. If only tasks of the present turn are ahead of it, it joins that turn. */
export function enqueueInThisTurn(scheduler: Scheduler, lane: Lane, task: Task): void {
  if (lane.due === lane.tasks.size) lane.due++;
  enqueue(scheduler, lane.name, task);
}

/** Chooses `lane` itself, as long as it has tasks that are due. */
export function takeDue(lane: Lane): Lane | undefined {
  if (!lane.due || !lane.tasks.size) return undefined;
  lane.due--;
  return lane;
}

/** Runs the tasks that wait in a lane now, but not those that they add. */
export function startTurn(scheduler: Scheduler, lane: Lane): void {
  // Polyfills give pages a `setImmediate`, but no `process`.
  const onServer = host.setImmediate && host.process;
  lane.due = lane.tasks.size;
  continueTurn(scheduler, lane, onServer ? undefined : now() + SLICE_MS);
}

export function continueTurn(scheduler: Scheduler, turnLane: Lane, endsAt?: number): void {
  if (scheduler.isYielding) return;
  for (let lane = scheduler.choose(turnLane); lane; lane = scheduler.choose(turnLane)) {
    const { name, tasks } = lane;
    const task = tasks.shift();
    if (task.asyncContext) task.asyncContext.runInAsyncScope(task.run, task, name);
    else task.run(name);
    if (task.yields) return resumeTurn(scheduler, turnLane, endsAt);
    if (endsAt && now() >= endsAt) break;
  }
  syncAlarms(scheduler);
}

function resumeTurn(scheduler: Scheduler, turnLane: Lane, endsAt?: number): void {
  scheduler.isYielding = true;
  nextMicrotask(() => {
    scheduler.isYielding = false;
    continueTurn(scheduler, turnLane, endsAt);
  });
}

/** Sets the alarms of the lanes that have tasks and clears the others, or reports an idle bus. */
function syncAlarms({ lanes, holds, waiters }: Scheduler): void {
  let idle = !holds.size;
  for (const { tasks, alarm } of Object.values(lanes)) {
    if (tasks.size) {
      alarm.set();
      idle = false;
    } else {
      alarm.clear();
    }
  }
  while (idle && waiters.length) waiters.shift()!();
}

/** Keeps `settled` waiting until the result is called. */
export function hold(scheduler: Scheduler): Cancel {
  const release = (): void => {
    scheduler.holds.delete(release);
    syncAlarms(scheduler);
  };
  scheduler.holds.add(release);
  return release;
}

export function settled(scheduler: Scheduler): Promise<void> {
  // Not at once: a listener that asks is in the middle of a delivery, which may yet emit.
  nextMicrotask(() => syncAlarms(scheduler));
  return new Promise((resolve) => scheduler.waiters.push(resolve));
}

export function clearScheduler(scheduler: Scheduler): void {
  for (const { tasks } of Object.values(scheduler.lanes)) tasks.clear();
  scheduler.holds.clear();
  syncAlarms(scheduler);
}
