import { listenToPage } from '../../base/listen-to-page';
import { nextMicrotask, setTimer, type Cancel } from '../../base/timers';
import type { RetainedRecord } from './stored-versions';

/** Writes changes in rounds. Of those that a name gets between two rounds, it writes the last. */
export interface Writer {
  add(record: RetainedRecord): void;
  /** Writes what waits, now. */
  flush(): void;
  /** As `flush`, and leaves no timer. */
  close(): void;
}

/** The ms between two rounds. The first change after a quiet time does not wait. */
const PAUSE = 100;

export function createWriter(write: (records: RetainedRecord[]) => Promise<void>): Writer {
  const waiting = new Map<string, RetainedRecord>();
  /** Whether a later `flush` is arranged. */
  let isBusy = false;
  let isClosed = false;
  let cancelPause: Cancel | undefined;
  let stopWatchingPage: Cancel | undefined;

  function pause(): void {
    cancelPause?.();
    if (!isClosed) cancelPause = setTimer(flush, PAUSE);
  }

  function flush(): void {
    cancelPause?.();
    stopWatchingPage?.();
    stopWatchingPage = undefined;
    const round = [...waiting.values()];
    waiting.clear();
    isBusy = round.length > 0;
    if (isBusy) void write(round).then(pause);
  }

  return {
    flush,
    add(record) {
      waiting.set(record.name, record);
      // IndexedDB may drop a write that starts as late as `pagehide`.
      stopWatchingPage ??= listenToPage('beforeunload', flush);
      if (!isBusy) nextMicrotask(() => waiting.size && flush());
      isBusy = true;
    },
    close() {
      isClosed = true;
      flush();
    },
  };
}
