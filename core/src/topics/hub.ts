import { checkOptions } from '../base/check';
import { guard } from '../base/guard';
import { isFunction } from '../base/predicates';
import { Queue } from '../base/queue';
import { Ring } from '../base/ring';
import type { Cancel } from '../base/timers';
import type { Listener, TopicOptions } from './listener';

/**
 * The writable inside of a topic. After the end, `tell`, `alert` and `dismiss` do nothing.
 * A `TopicChain` of another release uses `limit`, `keepsError` and `listen`, so those stay as they are.
 */
export interface Hub<T> {
  /** How many facts are kept for new listeners. */
  readonly limit: number;
  /** Whether new listeners also get the error that ended the topic, as they would from a promise. */
  keepsError?: boolean | undefined;
  /** The last fact that is kept. */
  readonly newest: T | undefined;
  /** Connects a topic that is fed from elsewhere, for its first listener. Returns how to stop. */
  start?: () => Cancel;
  /** Sets `limit`. Call it before the first fact. */
  keep(limit: number): void;
  /** Returns how to leave. */
  listen(listener: Listener<T>): Cancel;
  tell(fact: T, isLast?: boolean): void;
  alert(error: unknown, isLast?: boolean): void;
  dismiss(): void;
}

/** Each `listen` has an entry of its own, so that one object can listen twice. */
interface Entry<T> {
  listener: Listener<T>;
}

const log = (error: unknown): void => console.error(error);

export function createHub<T>(options: TopicOptions = {}): Hub<T> {
  const { onError = log } = checkOptions(options, { onError: isFunction });
  const entries = new Set<Entry<T>>();
  const tasks = new Queue<() => void>();
  let isRunning = false;
  let history = new Ring<T>(0);
  /** It is `ending` while the end waits for its turn among the tasks. */
  let state: 'open' | 'ending' | 'ended' = 'open';
  /** Boxed, since `undefined` can be thrown too. */
  let keptFailure: { error: unknown } | undefined;
  let stopSource: Cancel | undefined;

  const report = (error: unknown): void => guard(() => onError(error), log);

  /** Runs `task` after the current one, or at once if there is none. */
  function runInTurn(task: () => void): void {
    tasks.push(task);
    if (isRunning) return;
    isRunning = true;
    try {
      while (tasks.size > 0) {
        const next = tasks.shift();
        next();
      }
    } finally {
      isRunning = false;
    }
  }

  /** Skips the entries that leave meanwhile. */
  function forEach(targets: Entry<T>[], react: (entry: Entry<T>) => unknown): void {
    for (const entry of targets) {
      if (entries.has(entry)) guard(() => react(entry), report);
    }
  }

  function giveError(targets: Entry<T>[], error: unknown, isLast: boolean): void {
    let isReceived = false;
    forEach(targets, (entry) => {
      const { listener } = entry;
      if (isLast && listener.onFailure) {
        isReceived = true;
        entries.delete(entry);
        return listener.onFailure(error);
      }
      if (listener.onError) isReceived = true;
      return listener.onError?.(error);
    });
    if (!isReceived) report(error);
  }

  function giveEnd(targets: Entry<T>[]): void {
    if (keptFailure) giveError(targets, keptFailure.error, true);
    forEach(targets, (entry) => {
      entries.delete(entry);
      return entry.listener.onEnd?.();
    });
  }

  /** Runs `task` in its turn, and then ends the topic if it `isLast`. */
  function publish(isLast: boolean, task?: () => void): void {
    if (state !== 'open') return;
    if (isLast) state = 'ending';
    runInTurn(() => {
      task?.();
      if (!isLast) return;
      state = 'ended';
      giveEnd([...entries]);
      stopIfUnheard();
    });
  }

  function stopIfUnheard(): void {
    const stop = stopSource;
    if (!stop || entries.size > 0) return;
    stopSource = undefined;
    if (state === 'open') {
      // The source will tell it all again to the next listener.
      tasks.clear();
      history.clear();
    }
    stop();
  }

  function listen(listener: Listener<T>): Cancel {
    const entry = { listener };
    const isFirst = entries.size === 0;
    entries.add(entry);

    function replay(): void {
      for (const fact of history.toArray()) guard(() => listener.onFact(fact), report);
      if (state === 'ended') giveEnd([entry]);
    }
    // Kept facts arrive before `listen` returns, also when another listener has called it.
    if (isRunning) replay();
    else runInTurn(replay);

    if (isFirst && state === 'open') {
      stopSource = hub.start?.();
      stopIfUnheard();
    }
    return () => {
      entries.delete(entry);
      stopIfUnheard();
    };
  }

  const hub: Hub<T> = {
    get limit() {
      return history.capacity;
    },
    get newest() {
      return history.newest;
    },
    keep(limit) {
      history = new Ring(limit);
    },
    listen,
    tell(fact, isLast = false) {
      publish(isLast, () => {
        history.add(fact);
        forEach([...entries], ({ listener }) => listener.onFact(fact));
      });
    },
    alert(error, isLast = false) {
      publish(isLast, () => {
        if (isLast && hub.keepsError) keptFailure = { error };
        else giveError([...entries], error, isLast);
      });
    },
    dismiss: () => publish(true),
  };
  return hub;
}
