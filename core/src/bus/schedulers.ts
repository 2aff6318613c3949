import { outsideAngular, type Cancel } from '../base/timers';

/** Calls `fn` once, later. All of them read globals per call, so fake timers work. */
type Scheduler = (fn: () => void) => Cancel;

const host = globalThis as Partial<typeof globalThis>;

/** Whether a page needs this thread. Polyfills give pages a `setImmediate`, but no `process`. */
export const inBrowser = (): boolean => !(host.setImmediate && host.process);

export const nextMicrotask = (fn: () => void): void => void Promise.resolve().then(fn);

/**
 * An immediate or a message comes soon, even in a hidden tab, where timers crawl. But a timer can
 * overtake it, so a timer of our own races it: that one precedes every timer set later.
 */
export const nextTask: Scheduler = (fn) =>
  outsideAngular(() => {
    // Read together: Node's `clearImmediate` stalls the event loop if it is given a fake immediate.
    const { setImmediate, clearImmediate } = host;
    const timer = setTimeout(fn);
    const immediate = setImmediate?.(fn);
    const channel = immediate ? undefined : host.MessageChannel && new MessageChannel();
    if (channel) {
      channel.port1.onmessage = fn;
      channel.port2.postMessage(0);
    }
    return () => {
      clearTimeout(timer);
      clearImmediate?.(immediate);
      channel?.port1.close();
    };
  });

export const whenIdle: Scheduler = (fn) => {
  if (!host.requestIdleCallback) return nextTask(fn);
  const handle = outsideAngular(() => requestIdleCallback(fn));
  return () => host.cancelIdleCallback?.(handle);
};

/** Switches an alarm on or off. It rings once, however often it is switched on before that. */
export function createAlarm(
  schedule: (fn: () => void) => Cancel | void,
  ring: () => void,
): (on: unknown) => void {
  let cancel: Cancel | true | undefined;
  const set = (on: unknown): void => {
    if (on) cancel ??= schedule(fire) ?? true;
    else {
      if (cancel !== true) cancel?.();
      cancel = undefined;
    }
  };
  const fire = (): void => {
    set(false);
    ring();
  };
  return set;
}
