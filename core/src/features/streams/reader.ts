import { createAbortError, reasonOf } from '../../base/abort';
import { iterate } from '../../base/iterate';
import { after, type Cancel } from '../../base/timers';
import { answerAfterQueued } from '../requests/answers';
import type { Stream } from './stream';

/** Starts a stream for a reader on this bus, and returns what its loop iterates. */
export function startReading(stream: Stream, signal?: AbortSignal): AsyncIterableIterator<unknown> {
  let asked = 0;
  let received = 0;
  let hasLeft = false;
  let cancelIdleTimer: Cancel | undefined;

  /** A reader is through with a chunk when it asks for the next. Only its waiting is timed. */
  function noteProgress(): void {
    stream.markRead(asked - 1);
    const isWaiting = asked > received && !stream.ended;
    if (isWaiting) cancelIdleTimer ??= after(stream.timeout, () => stream.timeOut());
  }

  /** A chunk is an answer: it does not overtake what its producer has emitted. */
  function inTurn(give: () => void): void {
    answerAfterQueued(stream.requests, stream.answerLane ?? stream.priority, give);
  }

  const chunks = iterate<unknown>((sink) => {
    stream.onChunk = (chunk) => {
      received++;
      cancelIdleTimer?.();
      cancelIdleTimer = undefined;
      inTurn(() => sink.next(chunk));
      noteProgress();
    };
    stream.start((ok, value) => {
      cancelIdleTimer?.();
      if (ok) inTurn(sink.complete);
      else if (signal?.aborted) sink.error(value);
      else inTurn(() => sink.error(value));
    }, signal);
    return () => {
      hasLeft = true;
      stream.abandon(createAbortError());
    };
  });

  return {
    ...chunks,
    next() {
      const isOver = hasLeft || (stream.ended && asked > received);
      // An abort also drops the chunks that wait, even those of a producer that has finished.
      if (signal?.aborted && !isOver) {
        void chunks.return!();
        return Promise.reject(reasonOf(signal));
      }
      asked++;
      noteProgress();
      return chunks.next();
    },
  };
}
