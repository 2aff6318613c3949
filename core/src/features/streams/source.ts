import { show } from '../../base/check';
import { isObject } from '../../base/predicates';

export type Source = AsyncIterator<unknown>;

async function* inTurn(values: Iterable<unknown>): Source {
  yield* values;
}

/**
 * The chunks of what a handler or a middleware has answered a stream with.
 * @throws TypeError unless `for await` takes it, and for a string, which is one chunk by mistake.
 */
export function toSource(name: string, answer: unknown): Source {
  if (isObject(answer) && Symbol.asyncIterator in answer) {
    return (answer as unknown as AsyncIterable<unknown>)[Symbol.asyncIterator]();
  }
  if (isObject(answer) && Symbol.iterator in answer) {
    return inTurn(answer as unknown as Iterable<unknown>);
  }
  throw new TypeError(`[Nexus] The stream ${name} needs an iterable, but got ${show(answer)}`);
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
      await source.return?.();
      return { done: true, value: undefined };
    };
    yield* { [Symbol.asyncIterator]: () => ({ next: () => source.next(), return: leave }) };
  } catch (error) {
    onFinish();
    throw error;
  }
  onFinish();
}
