import { listenToPage } from '../base/listen-to-page';
import { nextMicrotask, now, type Cancel } from '../base/timers';

/** Rings once, however often it is set before that. */
export interface Alarm {
  set(): void;
  clear(): void;
}

type Schedule = (fn: () => void) => Cancel;

const host = globalThis as Partial<typeof globalThis>;

/** How long a page that is leaving may be kept busy, so that a loop of events can't hold it. */
const FAREWELL_MS = 1000;

/** Whether the running code was called by one of the last events that a page is sure to get. */
function isPageLeaving(): boolean {
  const { event, document } = host;
  const type = event?.type;
  const isLast = type === 'pagehide' || (type === 'visibilitychange' && !!document?.hidden);
  return isLast && now() - event!.timeStamp < FAREWELL_MS;
}

/**
 * An alarm that outlives the loss of its timer. Fake timers are dropped when the real ones return,
 * and Cloudflare Workers drop those of an HTTP request that has ended. So a timer is relied on only
 * by the synchronous code that set it, and whoever sets the alarm after that adds a spare one.
 *
 * A page that is closing runs no more timers, so there the alarm rings early.
 */
export function createAlarm(
  ring: (isLeaving: boolean) => void,
  schedule: Schedule,
  scheduleSpare = schedule,
): Alarm {
  let cancelFirst: Cancel | undefined;
  let cancelSpare: Cancel | undefined;
  let stopWatchingPage: Cancel | undefined;
  /** The `setTimeout` that was in place when the running code set the alarm. */
  let trustedSetTimeout: unknown;

  function set(): void {
    if (trustedSetTimeout === setTimeout) return;
    if (cancelFirst) {
      cancelSpare?.();
      cancelSpare = scheduleSpare(fire);
    } else {
      cancelFirst = schedule(fire);
      stopWatchingPage = host.document && listenToPage('pagehide', fire);
    }
    trustedSetTimeout = setTimeout;
    nextMicrotask(() => {
      trustedSetTimeout = undefined;
      if (isPageLeaving()) fire();
    });
  }

  function clear(): void {
    cancelFirst?.();
    cancelSpare?.();
    stopWatchingPage?.();
    cancelFirst = cancelSpare = stopWatchingPage = trustedSetTimeout = undefined;
  }

  function fire(): void {
    if (!cancelFirst) return;
    clear();
    ring(isPageLeaving());
  }

  return { set, clear };
}
