import { ensure } from '../base/check';
import { isFunction } from '../base/predicates';
import { requireFeature } from '../base/require-feature';
import { setTimer, type Cancel } from '../base/timers';
import { toPlain } from '../base/to-plain';
import type { FeatureName } from '../types/features';
import type { AnyEvents } from '../types/maps';
import type { AnyBus, AnyNexus } from '../types/register';
import type { QueryOptions } from './create-query';
import { createQueryMachine, type Load, type QueryMachine } from './query-machine';
import type { QueryState, RequestStatus } from './request-state';

/** A stream is `'loading'` until its first chunk, and `'streaming'` from then until it ends. */
export type StreamStatus = RequestStatus | 'streaming';

/** The state of a stream's query. Each change makes a new object. */
export interface StreamState<Data> extends Omit<QueryState<Data>, 'data' | 'status'> {
  /**
   * The chunks so far, or what `reduce` has made of them. They stay if the stream fails, and until
   * the first chunk of the next one. With no chunk, it is an empty list or `initial`.
   */
  readonly data: Data;
  readonly status: StreamStatus;
}

/** Makes one value of a stream's chunks, in place of their list. */
interface Reducing<Chunk, Data> {
  /** Is called once for each chunk, and returns a new value. If it throws, the stream fails. */
  reduce: (soFar: Data, chunk: Chunk) => Data;
  /** What each stream starts from. */
  initial: Data;
}

interface Listing {
  reduce?: undefined;
  initial?: undefined;
}

interface ReadOptions<Events, Key extends string, Enabled, Has> extends Omit<
  QueryOptions<Events, Key, Enabled, Has>,
  'timeout'
> {
  /** The longest wait for the next chunk, in ms. Default: the bus's `requestTimeout`. */
  idleTimeout?: number;
}

/** The options of a stream's query. `Enabled` is a boolean, or a framework's reactive form of one. */
export type StreamQueryOptions<
  Chunk,
  Data = Chunk[],
  Events = AnyEvents,
  Key extends string = string,
  Enabled = boolean,
  Has = FeatureName,
> = ReadOptions<Events, Key, Enabled, Has> & (Reducing<Chunk, Data> | Listing);

/** The stream that a query reads, and its options. */
export type StreamQueryTarget<Chunk = unknown, Data = Chunk[]> = StreamQueryOptions<Chunk, Data> & {
  bus: AnyBus<'streams'>;
  name: string;
  payload?: unknown;
};

/** Chunks that come within this many ms make one change of the state. */
const BATCH_TIME = 16;

/** Turns chunks into `data`. */
interface Collector<Chunk, Data> {
  add(chunk: Chunk): void;
  getData(): Data;
}

function collectList<Chunk>(): Collector<Chunk, Chunk[]> {
  const chunks: Chunk[] = [];
  // Copied for each change of the state. A copy for each chunk would take quadratic time.
  return { add: (chunk) => chunks.push(chunk), getData: () => chunks.slice() };
}

function collectReduced<Chunk, Data>(
  { reduce: firstReduce, initial }: Reducing<Chunk, Data>,
  getNewest: () => StreamQueryTarget<Chunk, Data>,
): Collector<Chunk, Data> {
  // A copy, so that a `reduce` that mutates it leaves nothing to the next stream.
  let soFar = toPlain(initial);
  function add(chunk: Chunk): void {
    const { reduce = firstReduce } = getNewest();
    soFar = reduce(soFar, chunk);
  }
  return { add, getData: () => soFar };
}

async function readStream<Chunk, Data>(
  target: StreamQueryTarget<Chunk, Data>,
  { payload, signal, progress, getNewest }: Load<StreamQueryTarget<Chunk, Data>, Data>,
): Promise<Data> {
  // The bus refuses a `timeout`, with advice. Left out, it would be ignored in silence.
  const { bus, name, idleTimeout, priority, timeout } = target as typeof target & QueryOptions;
  const options = { signal, idleTimeout, priority, timeout };
  const chunks = (bus as AnyNexus).stream(name, payload, options);
  const collector = target.reduce
    ? collectReduced(target, getNewest)
    : (collectList<Chunk>() as Collector<Chunk, unknown> as Collector<Chunk, Data>);
  let isFirst = true;
  /** Set while there are chunks that the state does not show yet. */
  let cancelBatch: Cancel | undefined;

  function show(): void {
    cancelBatch?.();
    cancelBatch = undefined;
    progress(collector.getData());
  }

  try {
    for await (const chunk of chunks) {
      collector.add(chunk as Chunk);
      // A chunk starts the timer, not a render, so however slow rendering is, reading gets its turn.
      if (isFirst) show();
      else cancelBatch ??= setTimer(show, BATCH_TIME);
      isFirst = false;
    }
  } catch (error) {
    if (cancelBatch) show();
    throw error;
  }
  cancelBatch?.();
  return collector.getData();
}

function check<Chunk, Data>({ bus, reduce, initial }: StreamQueryTarget<Chunk, Data>): void {
  requireFeature(bus, 'stream', 'streams');
  const isListing = reduce === undefined && initial === undefined;
  ensure(isListing || isFunction(reduce), 'reduce', reduce, 'a function');
}

/**
 * The state machine of a stream's query, for adapters. It does nothing until `update` or `execute`,
 * which gives a promise of the final `data`.
 */
export function createStreamQuery<Chunk = unknown, Data = Chunk[]>(
  getTarget: () => StreamQueryTarget<Chunk, Data>,
): QueryMachine<StreamQueryTarget<Chunk, Data>, StreamState<Data>, Data> {
  const noChunks = [] as Data;
  return createQueryMachine(getTarget, {
    check,
    emptyData: (target) => (target.reduce ? target.initial : noChunks),
    load: readStream,
    mayBeEndless: true,
  });
}
