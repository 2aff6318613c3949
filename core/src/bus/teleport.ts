import { ensure } from '../base/check';
import { Code, failure } from '../base/errors';
import { guard } from '../base/guard';
import { randomId } from '../base/ids';
import { postPlain } from '../base/post-plain';
import { isText } from '../base/predicates';
import { onEnd } from '../base/scope';
import { fromWireError, toWireError, type WireError } from '../base/wire-error';
import { giveUp, openCall, settle } from './calls';
import { FED, receiveCall, receiveEvent } from './remote';
import { report, safely } from './report';
import type { Call, Kernel } from './state';

/** The name that frames travel under. No event can have it, since it holds a `*`. */
const FRAME = '*nexus';
const VERSION = 1;

type Frame = { v?: number; id: string } & (
  | { type: 'request'; name: string; payload: unknown; timeout: number | null }
  | { type: 'reply'; result: unknown }
  | { type: 'error'; error: WireError }
  /** The caller waits no longer, answered or not, so whoever else has the request drops it. */
  | { type: 'end' }
);

export type Feed = (name: string, payload: unknown) => void;

/** Hooks up `teleport`, if the bus has one, and makes its counterpart `feed`. */
export function createFeed(kernel: Kernel): Feed {
  const { teleport } = kernel.config;
  const send = (name: string, payload: unknown): unknown =>
    postPlain(payload, (plain) => teleport?.(name, plain));
  /** The requests in flight, both ours and theirs, by the id in their frames. */
  const calls = new Map<string, Call>();
  const prefix = `${teleport && randomId()}:`;

  const post = (call: Call, frame: Frame, isAnswer?: boolean): void =>
    guard(
      () => send(FRAME, { v: VERSION, ...frame }),
      (mistake) => {
        report(kernel, call, mistake);
        const error = toWireError(failure(Code.SendFailed, 'Reply not sent', call.event));
        if (isAnswer) post(call, { type: 'error', id: frame.id, error });
      },
    );

  const take = (frame: Frame): void => {
    ensure(frame?.v === VERSION, 'frame version', frame?.v);
    const { id, type } = frame;
    ensure(isText(id), 'frame id', id);
    ensure(['request', 'reply', 'error', 'end'].includes(type), 'frame type', type);
    const call = calls.get(id);

    // A server may send everything to everybody, and so our own frames back to us.
    if (id.startsWith(prefix)) {
      if (call && type === 'reply') settle(kernel, call, true, frame.result);
      if (call && type === 'error') settle(kernel, call, false, fromWireError(frame.error));
    } else if (call && type === 'end') {
      calls.delete(id);
      giveUp(kernel, call, AbortSignal.abort().reason);
    } else if (!call && type === 'request' && teleport) {
      const answer = (ok: boolean, result: unknown): void => {
        // A bystander that times out or is destroyed must not fail what another may yet answer.
        if (!calls.delete(id) || (theirs.givenUp && !theirs.taken)) return;
        post(
          theirs,
          ok ? { type: 'reply', id, result } : { type: 'error', id, error: toWireError(result) },
          true,
        );
      };
      const theirs = openCall(
        kernel,
        frame.name,
        frame.payload,
        { timeout: frame.timeout ?? Infinity },
        answer,
        FED,
      );
      calls.set(id, theirs);
      receiveCall(kernel, theirs);
    }
  };

  if (teleport) {
    kernel.peers.add({ event: (name, payload, from) => from || send(name, payload) });
    kernel.teleportCall = (call) => {
      const { event: name, payload, timeout, envelope } = call;
      const id = prefix + call.id;
      if (!envelope && !calls.has(id)) {
        calls.set(id, call);
        onEnd(call, () => calls.delete(id) && post(call, { type: 'end', id }));
        // JSON has no Infinity.
        post(call, {
          type: 'request',
          id,
          name,
          payload,
          timeout: timeout < Infinity ? timeout : null,
        });
      }
      return !envelope;
    };
  }

  return (event, payload) => {
    if (event !== FRAME) receiveEvent(kernel, event, payload, FED);
    else if (!kernel.ended) safely(kernel, { event, payload }, () => take(payload as Frame));
  };
}
