import type { RequestProgress } from '../../types/peer';
import type { Run } from '../endpoint/runs';
import type { Metadata } from '../wire/message';
import type { LateOutcome } from './late-outcome';
import type { Link } from './link-state';

/** A call that a link has brought into a bus. */
export interface Arrival {
  readonly link: Link;
  readonly method: string;
  readonly run: Run;
  readonly key: string | undefined;
  /** Whether the name had listeners when it came. */
  readonly hadListeners: boolean;
  /** Whether another link has passed it on. */
  forwarded: boolean;
  /** A bus of the first release does not tell. */
  progress: RequestProgress | undefined;
  /** Made on first use, if a retry may come for it. */
  late: LateOutcome | undefined;
}

/**
 * A request that has come in is known by its metadata when the bus offers it to another link. The
 * member is not enumerable, so no copy has it. A `WeakMap` would slow the garbage collector down,
 * and in CommonJS `serve` and `link` would each have their own.
 */
const ARRIVAL = /* @__PURE__ */ Symbol.for('nexus-bus.arrival');

export function markArrival(metadata: Metadata, arrival: Arrival): void {
  Object.defineProperty(metadata, ARRIVAL, { value: arrival });
}

export const arrivalOf = (metadata: { [ARRIVAL]?: Arrival } | undefined): Arrival | undefined =>
  metadata?.[ARRIVAL];

/** Whether nobody on the bus has had it, or is there to have it. */
export const isIdle = ({ link, method, hadListeners, forwarded }: Arrival): boolean =>
  !hadListeners && !forwarded && link.bus.listenerCount(method) === 0;

export const isUntaken = (arrival: Arrival): boolean =>
  arrival.progress ? !arrival.forwarded && !arrival.progress.hasHandler() : isIdle(arrival);
