import { onAbort, reasonOf } from '../../base/abort';
import { Code, failure } from '../../base/errors';
import { after } from '../../base/timers';
import { isUnknownOutcome } from '../../base/wire-error';
import type { Outcome } from '../endpoint/replies';
import { RunContext, type Resume } from '../endpoint/runs';

/** The handler has obeyed its signal, so the work is yet to be done. */
const wasCutShort = ({ ok, value }: Outcome): boolean =>
  !ok && (isUnknownOutcome(value) || (value as Error | undefined)?.name === 'AbortError');

/** What a handler comes to after its bus has given the request up. */
export class LateOutcome {
  #outcome: Outcome | undefined;
  #wake: (() => void) | undefined;

  readonly settle = (ok: boolean, value: unknown): void => {
    this.#outcome ??= { ok, value };
    this.#wake?.();
  };

  /** Has each further try wait for it, for up to `timeout` ms. */
  toResume(method: string, timeout: number): Resume {
    const resume: Resume = async (context, runAnew) => {
      const { signal } = context;
      if (!this.#outcome) await this.#wait(timeout, signal);
      const outcome = this.#outcome;
      if (!outcome) {
        RunContext.runOf(context).resume = resume;
        if (signal.aborted) throw reasonOf(signal);
        throw failure(Code.Timeout, 'Request timeout', method, { taken: true });
      }
      if (wasCutShort(outcome)) return runAnew();
      if (!outcome.ok) throw outcome.value;
      return outcome.value;
    };
    return resume;
  }

  /** There is one run for a key at a time, so no two wait at once. */
  #wait(timeout: number, signal: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        cancels.forEach((cancel) => cancel());
        this.#wake = undefined;
        resolve();
      };
      const cancels = [after(timeout, wake), onAbort(signal, wake)];
      this.#wake = wake;
    });
  }
}
