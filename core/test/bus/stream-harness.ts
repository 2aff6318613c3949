import type { Nexus } from 'nexus-bus';

/** Reads a stream to its end. The result has `error` only if the loop threw. */
export async function readAll(stream: AsyncIterable<unknown>) {
  const chunks: unknown[] = [];
  try {
    for await (const chunk of stream) chunks.push(chunk);
    return { chunks };
  } catch (error) {
    return { chunks, error };
  }
}

export const upTo = (length: number) => Array.from({ length }, (_, index) => index);

/**
 * Handles a name with the numbers from 0, as many as the payload says, and shows how each run
 * stands. With `thenWait`, a run does not end after them, but waits for its signal.
 */
export function counting(
  bus: Pick<Nexus, 'handleStream'>,
  name = 'count',
  { thenWait = false } = {},
) {
  const runs: { produced: number; closed: boolean; signal: AbortSignal }[] = [];
  const stop = bus.handleStream(name, async function* (length = Infinity, { signal }) {
    const run = { produced: 0, closed: false, signal };
    runs.push(run);
    try {
      while (run.produced < length) yield run.produced++;
      if (thenWait && !signal.aborted) {
        await new Promise((resolve) => signal.addEventListener('abort', resolve));
      }
    } finally {
      run.closed = true;
    }
  });
  return { runs, stop };
}
