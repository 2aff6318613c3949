import { setTimeout as sleep } from 'node:timers/promises';
import { Code, failure } from '../../base/errors';
import { now } from '../../base/timers';
import { toWireError } from '../../base/wire-error';
import type { Host } from '../backplane';

/** The first and the longest ms between two tries. */
const FIRST_PAUSE = 20;
const LONGEST_PAUSE = 500;
/** Trouble is reported when it has lasted this many ms, and again at most once in this many. */
const TROUBLE_TIME = 10_000;
const REPORT_INTERVAL = 60_000;

/** Waits a little, and longer in each round. */
export const pause = (round: number): Promise<void> =>
  sleep(Math.min(FIRST_PAUSE * 2 ** round, LONGEST_PAUSE));

/** The work that a server does on NATS, which has to outlast an outage and to end with the server. */
export class Tasks {
  readonly #host: Host;
  readonly #controller = new AbortController();
  readonly #running = new Set<Promise<void>>();
  #reportedAt = -Infinity;

  constructor(host: Host) {
    this.#host = host;
  }

  /** Aborts when the server has closed. */
  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  /** Tries until it succeeds. Rejects if the server has closed, or with what `checkWanted` throws. */
  async retry<Result>(attempt: () => Promise<Result>, checkWanted?: () => void): Promise<Result> {
    const startedAt = now();
    for (let round = 0; ; round++) {
      this.signal.throwIfAborted();
      checkWanted?.();
      try {
        return await attempt();
      } catch (error) {
        if (round > 0 && now() - startedAt > TROUBLE_TIME) this.#reportTrouble(error);
      }
      await pause(round);
    }
  }

  /** Reports the failure of work that nobody awaits. A server that closes gives it time to finish. */
  track(work: Promise<unknown>): void {
    const task: Promise<void> = work
      .catch((error: unknown) => this.report(error))
      .then(() => void this.#running.delete(task));
    this.#running.add(task);
  }

  async finished(): Promise<void> {
    while (this.#running.size > 0) await Promise.all(this.#running);
  }

  /** What fails after the end has only been cut short. */
  report(error: unknown, subject = 'natsCluster'): void {
    if (!this.signal.aborted) this.#host.report(error, subject);
  }

  end(): void {
    this.#controller.abort(failure(Code.Disconnected, 'The server has closed', 'natsCluster'));
  }

  #reportTrouble(cause: unknown): void {
    if (now() - this.#reportedAt < REPORT_INTERVAL) return;
    this.#reportedAt = now();
    const { message } = toWireError(cause);
    this.report(
      failure(Code.Disconnected, 'JetStream is not available', message, undefined, { cause }),
    );
  }
}
