import { NexusErrorCode } from '../../base/errors';
import { toWireError } from '../../base/wire-error';
import type { BaseDriver } from '../drivers/base-driver';
import type { Message } from '../wire/message';
import type { Monitor } from './monitor';
import type { Config } from './options';
import type { Outbox } from './outbox';
import { bare, type Send } from './sender';

/** Answers one call, with a result or with what was thrown. */
export type Reply = (ok: boolean, value: unknown) => void;

/** Takes the answer to one member of a batch, or nothing if it gets none. */
export type Collect = (answer?: Message) => void;

/** In place of a value: send no answer. */
export const SILENCE = Symbol();

// The errors that JSON-RPC defines, in its words.
export const UNPARSABLE = { code: NexusErrorCode.ParseError, message: 'Parse error' };
export const INVALID = { code: NexusErrorCode.InvalidRequest, message: 'Invalid Request' };
export const UNKNOWN = { code: NexusErrorCode.MethodNotFound, message: 'Method not found' };

/** Turns outcomes into answers, and sees to it that a caller learns of one that can't be sent. */
export interface Replies {
  to(call: Partial<Message>, collect?: Collect): Reply;
  /** Gathers the answers to a batch of `size` members, and sends them as one. */
  batch(size: number): Collect;
}

export function createReplies(
  driver: BaseDriver,
  { instanceId, exposeStack, envelope }: Config,
  { report }: Monitor,
  outbox: Outbox,
  send: Send,
): Replies {
  function failed(error: unknown, message: Message): void {
    // A caller that is gone misses nothing.
    if (driver.status !== 'closed') report(error, { message });
  }

  /** Not a code that is retried: the handler has run, and must not run again. */
  function substitute(answer: Message, error: unknown, method = 'batch', collect?: Collect): void {
    const message = `[Nexus] Answer not sent: ${method} (${toWireError(error).message})`;
    const frame = { ...answer, error: { code: NexusErrorCode.InvalidResponse, message } };
    delete frame.result;
    failed(error, answer);
    const plain = envelope ? frame : bare(frame);
    if (collect) collect(plain);
    else outbox.post({ frame: plain, fail() {} });
  }

  return {
    to:
      ({ id = null, method, from, to }, collect) =>
      (ok, value) => {
        const refusal = value === UNKNOWN || value === INVALID || value === UNPARSABLE;
        // On a shared medium another peer may know better, and all would say the same.
        if (value === SILENCE || (refusal && driver.shared && !to)) return collect?.();
        const frame: Message = ok
          ? { jsonrpc: '2.0', id, result: value ?? null }
          : {
              jsonrpc: '2.0',
              id,
              error: refusal ? { ...(value as typeof UNKNOWN) } : describe(value, exposeStack),
            };
        if (driver.shared) {
          frame.from = instanceId;
          if (from) frame.to = from;
        }
        send({
          frame,
          collect,
          sent: false,
          fail: (error) => substitute(frame, error, method, collect),
        });
      },

    batch(size) {
      const answers: Message[] = [];
      // One answer that can't be sent must not take the others with it.
      const fail = (): void =>
        answers.forEach((frame) =>
          outbox.post({ frame, fail: (error) => substitute(frame, error) }),
        );
      return (answer) => {
        if (answer) answers.push(answer);
        if (!--size && answers.length) outbox.post({ frame: answers, fail });
      };
    },
  };
}

function describe(thrown: unknown, withStack: boolean): Message['error'] {
  try {
    return toWireError(thrown, withStack);
  } catch {
    // Even to look at it throws, as with a revoked proxy.
    return toWireError({});
  }
}
