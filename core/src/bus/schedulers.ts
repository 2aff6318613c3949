import { outsideAngular, type Cancel } from '../base/timers';

/** Calls `fn` once, later. All of them read globals per call, so fake timers work. */
export type Scheduler = (fn: () => void) => Cancel | undefined;

interface Host {
  process?: unknown;
  setImmediate?(fn: () => void): unknown;
  clearImmediate?(handle: unknown): void;
}

const host = globalThis as Host;

/** Whether a page needs this thread. Polyfills give pages a `setImmediate`, but no `process`. */
export const inBrowser = (): boolean => !(host.setImmediate && host.process);

export const nextMicrotask: Scheduler = (fn) => void Promise.resolve().then(fn);

/**
 * An immediate or a message comes soon, even in a hidden tab, where timers crawl. But a timer can
 * overtake it, so a timer of our own races it: that one precedes every timer set later.
 */
export const nextTask: Scheduler = (fn) =>
  outsideAngular(() => {
    const { setImmediate, clearImmediate } = host;
    const run = (): void => {
      cancel();
      fn();
    };
    const timer = setTimeout(run);
    const immediate = setImmediate?.(run);
    const channel = !setImmediate && globalThis.MessageChannel && new MessageChannel();
    if (channel) {
      channel.port1.onmessage = run;
      channel.port2.postMessage(0);
    }
    const cancel = (): void => {
      clearTimeout(timer);
      clearImmediate?.(immediate);
      if (channel) {
        channel.port1.onmessage = null;
        channel.port1.close();
      }
    };
    return cancel;
  });

export const whenIdle: Scheduler = (fn) => {
  if (!globalThis.requestIdleCallback) return nextTask(fn);
  const handle = outsideAngular(() => requestIdleCallback(fn));
  return () => globalThis.cancelIdleCallback?.(handle);
};

/** A callback that is scheduled once, however often it is set before it rings. */
export interface Alarm {
  isSet: boolean;
  set(): void;
  clear(): void;
}

export function createAlarm(schedule: Scheduler, ring: () => void): Alarm {
  let cancel: Cancel | undefined;
  const fire = (): void => {
    alarm.isSet = false;
    cancel = undefined;
    ring();
  };
  const alarm: Alarm = {
    isSet: false,
    set() {
      if (alarm.isSet) return;
      alarm.isSet = true;
      cancel = schedule(fire);
    },
    clear() {
      alarm.isSet = false;
      cancel?.();
      cancel = undefined;
    },
  };
  return alarm;
}
