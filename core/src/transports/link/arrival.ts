import type { RequestProgress } from '../../types/peer';
import { RunContext, type RequestInBus, type Run } from '../endpoint/runs';
import type { InvokeContext } from '../endpoint/types';
import type { Metadata } from '../wire/message';
import { LateOutcome } from './late-outcome';
import type { Link } from './link-state';

/** A call that a link has brought into a bus. */
export class Arrival implements RequestInBus {
  readonly link: Link;
  readonly run: Run;
  readonly key: string | undefined;
  /** Whether another link has passed it on. */
  forwarded = false;
  /** A bus of the first release does not tell. */
  progress: RequestProgress | undefined;
  readonly #method: string;
  /** Whether the name had listeners when it came. */
  readonly #hadListeners: boolean;
  #late: LateOutcome | undefined;

  constructor(link: Link, method: string, context: InvokeContext) {
    this.link = link;
    this.run = RunContext.runOf(context);
    this.key = context.idempotencyKey;
    this.#method = method;
    this.#hadListeners = link.bus.listenerCount(method) > 0;
  }

  /** Made on first use, if a retry may come for it. */
  get late(): LateOutcome | undefined {
    const { storeKey } = this.run;
    if (storeKey) this.#late ??= new LateOutcome(this.link.endpoint.dedupe.finished, storeKey);
    return this.#late;
  }

  follow(progress: RequestProgress): void {
    this.progress = progress;
    if (this.run.storeKey) progress.onLateOutcome((ok, value) => this.late!.settle(ok, value));
  }

  abandon(reason: unknown): void {
    this.progress?.abandon(reason);
  }

  isUntaken(): boolean {
    return this.progress ? !this.forwarded && !this.progress.hasHandler() : this.isIdle();
  }

  isIdle(): boolean {
    const isWanted = this.#hadListeners || this.forwarded;
    return !isWanted && this.link.bus.listenerCount(this.#method) === 0;
  }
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
