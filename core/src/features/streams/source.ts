import { show } from '../../base/check';
import { isObject, isReadable } from '../../base/predicates';

/** Where the chunks of a stream come from. */
export interface Source {
  next(): Promise<IteratorResult<unknown>>;
  /** Stops whatever produces them. Only the first call counts. */
  close(): Promise<void>;
}

async function* iterateValues(values: Iterable<unknown>): AsyncIterator<unknown> {
  yield* values;
}

/** Its own iterator is missing in some browsers, and does not cancel while it waits for a chunk. */
function iterateReadable(readable: ReadableStream): AsyncIterator<unknown> {
  const reader = readable.getReader();
  return {
    next: () => reader.read() as Promise<IteratorResult<unknown>>,
    async return() {
      // One that has failed rejects with that error again.
      await reader.cancel().catch(() => {});
      return { done: true, value: undefined };
    },
  };
}

function iteratorOf(answer: object): AsyncIterator<unknown> | undefined {
  if (isReadable(answer)) return iterateReadable(answer);
  if (Symbol.asyncIterator in answer) {
    return (answer as AsyncIterable<unknown>)[Symbol.asyncIterator]();
  }
  return Symbol.iterator in answer ? iterateValues(answer as Iterable<unknown>) : undefined;
}

/**
 * The chunks of what a handler or a middleware has answered a stream with.
 * @throws TypeError unless `for await` takes it, and for a string, which is one chunk by mistake.
 */
export function toSource(name: string, answer: unknown): Source {
  const iterator = isObject(answer) && iteratorOf(answer);
  if (!iterator) {
    throw new TypeError(`[Nexus] The stream ${name} needs an iterable, but got ${show(answer)}`);
  }
  let isClosed = false;
  return {
    next: () => iterator.next(),
    async close() {
      if (isClosed) return;
      isClosed = true;
      await iterator.return?.();
    },
  };
}

/**
 * Stands in for a source that is yet to come. The loop throws if it fails to.
 * @param onFinish is called when the source has come to its own end, or has failed.
 * @param onLeave is called when the loop is left early, before the source is closed.
 */
export async function* whenOpened(
  opening: Promise<Source>,
  onFinish: () => void,
  onLeave: () => void,
): AsyncGenerator<unknown> {
  try {
    const source = await opening;
    const leave = async (): Promise<IteratorResult<unknown>> => {
      onLeave();
      await source.close();
      return { done: true, value: undefined };
    };
    yield* { [Symbol.asyncIterator]: () => ({ next: () => source.next(), return: leave }) };
  } catch (error) {
    onFinish();
    throw error;
  }
  onFinish();
}
