import { Code, failure } from '../../base/errors';
import { after, type Cancel } from '../../base/timers';

/** How long a peer has to gain on its backlog when the heartbeat is turned off. */
const DEFAULT_PERIOD_MS = 10_000;

/**
 * Calls `onStalled` when the peer has more than `maxBufferedAmount` unread, and has not gained on it
 * for a heartbeat. Call `check` after each send.
 */
export function watchBacklog(
  socket: { readonly bufferedAmount?: number },
  { maxBufferedAmount, heartbeat }: { maxBufferedAmount: number; heartbeat: number },
  onStalled: (error: Error) => void,
): { check(): void; stop: Cancel } {
  const period = heartbeat < Infinity ? heartbeat : DEFAULT_PERIOD_MS;
  let cancelTimer: Cancel | undefined;

  const unread = (): number => socket.bufferedAmount ?? 0;

  function compareWith(before: number): void {
    const now = unread();
    cancelTimer = undefined;
    if (now <= maxBufferedAmount) return;
    if (now >= before) {
      const subject = `the peer has left ${now} bytes unread`;
      return onStalled(failure(Code.LimitExceeded, 'Over maxBufferedAmount', subject));
    }
    cancelTimer = after(period, () => compareWith(now));
  }

  return {
    check() {
      if (cancelTimer || unread() <= maxBufferedAmount) return;
      // The first measure waits for the end of this burst, which the peer has had no time to read.
      cancelTimer = after(0, () => compareWith(Infinity));
    },
    stop: () => cancelTimer?.(),
  };
}
