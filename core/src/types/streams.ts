import type { HandlerContext } from './handlers';
import type { RequestOptions, SubscribeOptions } from './options';

/** The options of `stream`. */
export interface StreamOptions extends Pick<RequestOptions, 'priority' | 'metadata'> {
  /** Ends the stream: the loop throws the signal's reason. */
  signal?: AbortSignal;
  /**
   * The most ms that the reader waits for a handler, and then for each chunk; `Infinity` waits for
   * ever. There is no limit on the whole. Default: `requestTimeout`.
   */
  idleTimeout?: number;
}

/**
 * Produces the chunks of a stream, as an `async function*` does. It may also return any other
 * iterable, or a promise of one. What it throws ends the stream, after the chunks so far.
 */
export type StreamHandler<Params, Chunk, Context = unknown> = (
  params: Params,
  context: HandlerContext<Context>,
) => Chunks<Chunk> | PromiseLike<Chunks<Chunk>>;

/** A string is iterable, but is refused. */
type Chunks<Chunk> = AsyncIterable<Chunk> | (Iterable<Chunk> & object) | Readable<Chunk>;

/** A `ReadableStream`, whose type is iterable only with the library `DOM.AsyncIterable`. */
interface Readable<Chunk> {
  getReader(): { read(): Promise<{ done: true } | { done: false; value: Chunk }> };
}

/** The options of `handleStream`. */
export type StreamHandlerOptions = Pick<SubscribeOptions, 'signal' | 'priority'>;
