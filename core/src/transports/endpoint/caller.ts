import { onAbort } from '../../base/abort';
import { failure, NexusError, NexusErrorCode } from '../../base/errors';
import { randomId } from '../../base/ids';
import { after, type Cancel } from '../../base/timers';
import { fromWireError } from '../../base/wire-error';
import { CANCEL, control, ONCE } from '../wire/control';
import type { Message } from '../wire/message';
import type { Monitor } from './monitor';
import type { Config, InvokeOptions } from './options';
import { disconnected, type Outbox } from './outbox';
import { compose, type Letter, type Send } from './sender';

interface Call {
  options: InvokeOptions;
  resolve(result: unknown): void;
  reject(error: unknown): void;
  startedAt: number;
  retries: number;
  /** Whether the last try has no timeout, as the signal brings a deadline. */
  patient: boolean | undefined;
  id: string;
  /** The try that is under way; none during the wait for the next. */
  letter: Letter | undefined;
  /** Whether a peer may be at work on `id`. */
  taken: boolean;
  cancelTimer: Cancel | undefined;
  unwatch: Cancel | undefined;
}

/** The calls that an endpoint makes, from the first try to the outcome. */
export interface Caller {
  invoke(options: InvokeOptions, patient?: boolean): Promise<unknown>;
  /** Takes a valid answer. One that nobody waits for is late, or another peer's was first. */
  answer(message: Message): void;
  /** Rejects a call with no further try. Tells whether there was one. */
  reject(id: unknown, error: unknown): boolean;
  /** Fails the tries that the peer had taken. */
  peerLost(): void;
  destroy(): void;
}

const RETRIED: unknown[] = [
  NexusErrorCode.Timeout,
  NexusErrorCode.SendFailed,
  NexusErrorCode.Disconnected,
  NexusErrorCode.InternalError,
];

export const destroyed = (subject: string): Error =>
  failure(NexusErrorCode.Destroyed, 'Endpoint destroyed', subject);

export function createCaller(
  config: Config,
  { metrics, count, log }: Monitor,
  outbox: Outbox,
  send: Send,
): Caller {
  const calls = new Map<unknown, Call>();
  // Random, as an endpoint that restarts under one `instanceId` must not repeat its ids.
  const prefix = randomId().slice(7);
  let serial = 0;
  let resolved = 0;
  let ended = false;

  function assignId(call: Call): void {
    call.id = (call.retries ? '' : ONCE) + prefix + ++serial;
    calls.set(call.id, call);
  }

  function startTry(call: Call): void {
    const { method, timeout = config.timeout } = call.options;
    const fail = (error: unknown): void => failTry(call, error);
    call.cancelTimer = after(call.patient && !call.retries ? Infinity : timeout, () =>
      fail(failure(NexusErrorCode.Timeout, 'Request timeout', method)),
    );
    send(
      (call.letter = {
        frame: compose(call.options, config.instanceId, call.id),
        fail,
        sent: false,
      }),
    );
  }

  function endTry(call: Call): void {
    call.cancelTimer?.();
    if (!call.letter) return;
    outbox.withdraw(call.letter);
    call.taken ||= !!call.letter.sent;
    call.letter = undefined;
  }

  function failTry(call: Call, error: unknown, answered?: boolean): void {
    const { letter } = call;
    // The answer to a try that had timed out may come during the wait, which then goes on.
    const retry =
      (call.retries || !letter) && error instanceof NexusError && RETRIED.includes(error.code);
    if (!retry) return reject(call, error, answered);
    if (letter) {
      endTry(call);
      log?.('warn', `Retrying after: ${error.message}`, letter.frame);
      call.cancelTimer = after(call.options.retryDelay ?? 1000, () => {
        call.retries--;
        startTry(call);
      });
    }
    // Under the same id the peer would only repeat its answer.
    if (answered) {
      calls.delete(call.id);
      call.taken = false;
      assignId(call);
    }
  }

  function finish(call: Call): void {
    endTry(call);
    call.unwatch?.();
    calls.delete(call.id);
    count('pendingMessages', -1);
  }

  function reject(call: Call, error: unknown, answered?: boolean): void {
    finish(call);
    count('messagesFailed');
    call.reject(error);
    if (answered || !call.taken) return;
    const frame = {
      ...compose({ method: CANCEL, to: call.options.to }, config.instanceId),
      ...control(CANCEL, call.id),
    };
    send({ frame, fail() {} });
  }

  return {
    invoke: (options, patient) =>
      new Promise((resolve, onRejected) => {
        const { signal } = options;
        if (ended) throw destroyed(options.method);
        if (signal?.aborted) throw signal.reason;
        const call: Call = {
          options,
          resolve,
          reject: onRejected,
          startedAt: performance.now(),
          retries: options.retryCount ?? 0,
          patient,
          id: '',
          letter: undefined,
          taken: false,
          cancelTimer: undefined,
          unwatch: signal && onAbort(signal, () => reject(call, signal.reason)),
        };
        assignId(call);
        count('pendingMessages');
        startTry(call);
      }),

    answer({ id, result, error }) {
      const call = calls.get(id);
      if (!call) return;
      if (error) {
        const cause = fromWireError(error);
        // JSON-RPC's own wording does not say which.
        if (cause.code === NexusErrorCode.MethodNotFound && cause.message === 'Method not found') {
          cause.message += `: ${call.options.method}`;
        }
        return failTry(call, cause, true);
      }
      finish(call);
      count('totalLatency', performance.now() - call.startedAt);
      metrics.averageLatency = metrics.totalLatency / ++resolved;
      call.resolve(result);
    },

    reject(id, error) {
      const call = calls.get(id);
      if (call) reject(call, error, true);
      return !!call;
    },

    peerLost() {
      for (const call of calls.values()) {
        if (call.letter?.sent) failTry(call, disconnected(call.options.method));
      }
    },

    destroy() {
      ended = true;
      for (const call of calls.values()) reject(call, destroyed(call.options.method));
    },
  };
}
