import { nextMicrotask, outsideAngular, setTimer, type Cancel } from './timers';

interface TaskScheduler {
  postTask?(fn: () => void, options: { priority: 'background' }): unknown;
}

const host = globalThis as Partial<typeof globalThis> & { scheduler?: TaskScheduler };

/**
 * In Firefox, a chain of messages that each race a timer keeps all timers waiting, for seconds. So
 * one message in this many is a task of low priority instead, which lets the timers catch up.
 */
const YIELD_EVERY = 4;
let messages = 0;

function nextImmediate(fn: () => void): Cancel {
  // Read together: Node's `clearImmediate` stalls the event loop if it is given a fake immediate.
  const { setImmediate, clearImmediate } = host;
  const immediate = setImmediate!(fn);
  return () => {
    try {
      clearImmediate!(immediate);
    } catch {
      // Cloudflare Workers refuse to clear the immediate of another HTTP request.
    }
  };
}

function nextMessage(fn: () => void): Cancel {
  if (++messages % YIELD_EVERY === 0 && host.scheduler?.postTask) {
    let isCancelled = false;
    host.scheduler.postTask(() => isCancelled || fn(), { priority: 'background' });
    return () => (isCancelled = true);
  }
  const { port1, port2 } = new MessageChannel();
  port1.onmessage = fn;
  port2.postMessage(0);
  return () => port1.close();
}

/**
 * Calls `fn` in a later task, and maybe again unless that call cancels it.
 *
 * An immediate or a message comes soon, even in a hidden tab, where timers crawl. But a timer can
 * overtake it, so a timer of our own races it: that one precedes every timer that is set later.
 */
export function nextTask(fn: () => void): Cancel {
  const cancelTimer = setTimer(fn);
  const shortcut = host.setImmediate ? nextImmediate : host.MessageChannel && nextMessage;
  // On some hosts the shortcut is a microtask. A loop of those would starve the timers.
  let tooEarly = true;
  const cancelShortcut = outsideAngular(() =>
    shortcut?.(() => {
      if (!tooEarly) fn();
    }),
  );
  nextMicrotask(() => (tooEarly = false));
  return () => {
    cancelTimer();
    cancelShortcut?.();
  };
}
