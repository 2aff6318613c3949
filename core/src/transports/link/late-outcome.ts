import { onAbort, reasonOf } from '../../base/abort';
import { Code, failure, NexusError } from '../../base/errors';
import { onEnd } from '../../base/scope';
import { after, type Cancel } from '../../base/timers';
import { isUnknownOutcome } from '../../base/wire-error';
import { copyToKeep } from '../endpoint/copy-to-keep';
import type { Entries } from '../endpoint/dedupe';
import type { StoreKey } from '../endpoint/keys';
import type { Outcome } from '../endpoint/replies';
import { RunContext, type Resume, type Run } from '../endpoint/runs';
import type { Metadata } from '../wire/message';

/** The handler has obeyed its signal, so the work is yet to be done. */
export function wasCutShort({ ok, value }: Outcome): boolean {
  if (ok) return false;
  const isAbort = (value as Error | undefined)?.name === 'AbortError';
  const isDestroyed = value instanceof NexusError && value.code === Code.Destroyed;
  return isAbort || isDestroyed || isUnknownOutcome(value);
}

/** Calls `fn` when the connections of all tries that wait for a run have ended. */
function onDeserted(run: Run, fn: () => void): Cancel {
  let cancel: Cancel | undefined;
  function watch(): void {
    const waiter = run.waiters.find(({ endpoint }) => !endpoint.ended);
    if (waiter) cancel = onEnd(waiter.endpoint, watch);
    else fn();
  }
  watch();
  return () => cancel?.();
}

/** What a handler comes to after its bus has given the request up. */
export class LateOutcome {
  #outcome: Outcome | undefined;
  #wake: (() => void) | undefined;

  #resume: Resume | undefined;
  readonly #entries: Entries;
  readonly #storeKey: StoreKey;

  constructor(entries: Entries, storeKey: StoreKey) {
    this.#entries = entries;
    this.#storeKey = storeKey;
  }

  settle(ok: boolean, value: unknown): void {
    this.#outcome ??= { ok, value: copyToKeep(value) };
    this.#wake?.();
    // The store keeps this outcome through `resume`, so it has to count its size.
    const entry = this.#entries.get(this.#storeKey);
    if (entry?.resume && entry.resume === this.#resume) {
      this.#entries.set(this.#storeKey, { ...entry, outcome: this.#outcome });
    }
  }

  /** Has each further try wait for it, for as many ms as `timeoutFor` says of that try. */
  toResume(method: string, timeoutFor: (metadata: Metadata) => number): Resume {
    const resume: Resume = async (context, runAnew) => {
      const { signal, metadata = {} } = context;
      const run = RunContext.runOf(context);
      if (!this.#outcome) await this.#wait(run, timeoutFor(metadata), signal);
      const outcome = this.#outcome;
      if (!outcome) {
        run.resume = resume;
        if (signal.aborted) throw reasonOf(signal);
        throw failure(Code.Timeout, 'Request timeout', method, { taken: true });
      }
      if (wasCutShort(outcome)) return runAnew();
      if (!outcome.ok) throw outcome.value;
      return outcome.value;
    };
    resume.outcome = () => this.#outcome;
    this.#resume = resume;
    return resume;
  }

  /** There is one run for a key at a time, so no two wait at once. */
  #wait(run: Run, timeout: number, signal: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        cancels.forEach((cancel) => cancel());
        this.#wake = undefined;
        resolve();
      };
      const cancels = [after(timeout, wake), onAbort(signal, wake)];
      this.#wake = wake;
      cancels.push(onDeserted(run, wake));
    });
  }
}
