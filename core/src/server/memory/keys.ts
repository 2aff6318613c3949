import { isUnknownOutcome } from '../../base/wire-error';
import { byWholeKey, createStore } from '../../transports/endpoint/dedupe';
import type { DedupeStore, Entries } from '../../transports/endpoint/dedupe';
import type { StoreKey } from '../../transports/endpoint/keys';
import { RunContext } from '../../transports/endpoint/runs';
import { FairEntries } from '../../transports/endpoint/shared-store';
import type { InvokeContext, InvokeHandler } from '../../transports/endpoint/types';
import type { Message } from '../../transports/wire/message';
import type { SentAt } from '../../transports/wire/session';
import { serverTime } from '../clock';
import { mayHaveRun, sentAtOf } from '../sent-at';
import { LatestEntries } from './latest-entries';

// A key that the app chose is kept for as long as there is room. One that an endpoint made is of use
// only until its request's deadline.
const MOST_CALLS = 100_000;
const MOST_BYTES = 2 ** 25;
/** In ms. It covers a dead connection that takes two heartbeats to notice, and the longest backoff. */
const MADE_KEY_AGE = 60_000;
const SWEEP_INTERVAL = 1000;

/** Identities share these at random, which only makes the server less sure than it could be. */
const HORIZONS = 4096;

function slotOf(identity = ''): number {
  let hash = 0;
  for (let at = 0; at < identity.length; at++) hash = (hash * 31 + identity.charCodeAt(at)) | 0;
  return hash & (HORIZONS - 1);
}

/** The outcomes of calls, and how far back the server can vouch that it has forgotten none. */
export class MemoryKeys {
  readonly store: DedupeStore;
  readonly #epoch: string;
  /** By identity, when the latest call that is forgotten had ended. */
  readonly #horizons = new Float64Array(HORIZONS);
  readonly #sweeper: NodeJS.Timeout;

  constructor(epoch: string) {
    const chosen = byWholeKey(new FairEntries(MOST_CALLS, MOST_BYTES));
    const made = new FairEntries(MOST_CALLS, MOST_BYTES, {
      now: serverTime,
      evicted: (identity, keptAt) => this.#forget(identity, keptAt),
    });
    const latest = new LatestEntries(made);
    const entriesOf = (key: StoreKey): Entries => (key.isMade ? latest : chosen);
    this.#epoch = epoch;
    this.store = createStore(MOST_CALLS, {
      get: (key) => entriesOf(key).get(key),
      set: (key, entry) => entriesOf(key).set(key, entry),
    });
    const sweep = (): void => made.evictBefore(serverTime() - MADE_KEY_AGE);
    this.#sweeper = setInterval(sweep, SWEEP_INTERVAL).unref();
  }

  /** Lets a call that is sent again run only if its first try has surely not arrived. */
  wrap(handler: InvokeHandler, call: Message, identity: string): InvokeHandler {
    const sentAt = sentAtOf(call);
    if (!sentAt || this.#wouldKnowOf(identity, sentAt)) return handler;
    return (_, context) => {
      RunContext.runOf(context).refused = true;
      throw mayHaveRun(call.method!);
    };
  }

  /** The store keeps no `Timeout` or `Disconnected` that a handler has passed on. */
  failed(error: unknown, context: InvokeContext): void {
    const { identity, storeKey, refused, resume } = RunContext.runOf(context);
    if (storeKey && !refused && !resume && isUnknownOutcome(error)) {
      this.#forget(identity, serverTime());
    }
  }

  close(): void {
    clearInterval(this.#sweeper);
  }

  /** Whether the store would still have a call that was first sent then. */
  #wouldKnowOf(identity: string, { epoch, time }: SentAt): boolean {
    return epoch === this.#epoch && time > this.#horizons[slotOf(identity)]!;
  }

  #forget(identity: string | undefined, endedAt: number): void {
    const slot = slotOf(identity);
    this.#horizons[slot] = Math.max(this.#horizons[slot]!, endedAt);
  }
}
