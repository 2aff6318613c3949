import { Code, failure } from '../../../base/errors';
import type { Position, Tally } from '../../../base/tally';
import { toWireError } from '../../../base/wire-error';
import { report } from '../../endpoint/monitor';
import { isAsyncIterator, notSent, SILENCE, type Outcome } from '../../endpoint/replies';
import { send } from '../../endpoint/send';
import type { Endpoint } from '../../endpoint/state';
import { ANSWER, type AnswerParams } from '../../wire/answer-notice';
import { VERSION } from '../../wire/control';
import type { Message } from '../../wire/message';
import { addressed } from '../addressed';

// The handlers' end of a `requestAll` on one link: two ways to get the answers to the caller.

interface Answering extends Tally {
  /** Whether the caller has been told of anybody, or is going to be. */
  readonly hasFoundAnybody: boolean;
  /** Returns the result of the call, or throws its error. */
  conclude(): unknown;
}

/** What a call fails with that has found nobody. */
export const nobodyHere = ({ driver }: Endpoint, { method, to }: Message): unknown =>
  driver.shared && !to ? SILENCE : failure(Code.MethodNotFound, 'No handler', method!);

/** The one answer is the response. */
export class InResponse implements Answering {
  #outcome: Outcome | undefined;

  get hasFoundAnybody(): boolean {
    return this.#outcome !== undefined;
  }

  expect(): void {}

  drop(): void {}

  record(_: Position, ok: boolean, value: unknown): void {
    this.#outcome ??= { ok, value };
  }

  conclude(): unknown {
    const { ok, value } = this.#outcome!;
    if (!ok) throw value;
    return value;
  }
}

/** Each answer leaves in a notice as soon as it is there, so that a slow handler holds up no other. */
export class InNotices implements Answering {
  hasFoundAnybody = false;

  constructor(
    readonly endpoint: Endpoint,
    readonly call: Message,
  ) {}

  expect(position: Position): void {
    this.#notify({ position });
  }

  drop(position: Position): void {
    this.#notify({ position, none: true });
  }

  record(position: Position, ok: boolean, value: unknown): void {
    const { endpoint, call } = this;
    const response = addressed(endpoint, { id: call.id }, call.from);
    const answer = ok
      ? { ...response, result: value ?? null }
      : { ...response, error: this.#toError(value) };

    const sendErrorInstead = (cause: unknown): void => {
      if (endpoint.ended) return;
      report(endpoint, cause, { message: answer });
      this.#notify({ position, answer: { ...response, error: notSent(call.method!, cause) } });
    };
    if (ok && isAsyncIterator(value)) {
      sendErrorInstead(new TypeError('The result is an async iterator'));
    } else {
      this.#notify({ position, answer }, sendErrorInstead);
    }
  }

  conclude(): null {
    return null;
  }

  #toError(thrown: unknown): Message['error'] {
    const { gate, exposeStack } = this.endpoint;
    return toWireError(gate?.conceal?.(thrown, this.call) ?? thrown, exposeStack);
  }

  #notify(about: Omit<AnswerParams, 'id'>, onFailure?: (error: unknown) => void): void {
    const { endpoint, call } = this;
    const params = { version: VERSION, id: call.id, ...about };
    const frame = addressed(endpoint, { method: ANSWER, params }, call.from);
    this.hasFoundAnybody = true;
    send(endpoint, { frame, onFailure, state: 'unsent' });
  }
}
