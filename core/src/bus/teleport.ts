import { check } from '../base/check';
import { failure, NexusErrorCode } from '../base/errors';
import { guard } from '../base/guard';
import { randomId } from '../base/ids';
import { onEnd } from '../base/scope';
import { fromWireError, toWireError, type WireError } from '../base/wire-error';
import { checkName } from '../patterns/names';
import { giveUp, openCall, settle } from './calls';
import { connect, receiveEvent, receiveRequest } from './remote';
import { report, safely } from './report';
import { checkRequestOptions } from './requests';
import type { Call, Kernel } from './state';

/** The name that frames travel under. No event can have it, since it holds a `*`. */
const FRAME = '*nexus';
const VERSION = 1;

type Frame = { id: string } & (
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
  const outgoing = new Map<string, Call>();
  const incoming = new Map<string, Call>();
  const prefix = teleport && `${randomId()}-`;

  function post(call: Call, frame: Frame, orElse?: () => void): void {
    guard(
      () => teleport?.(FRAME, { v: VERSION, ...frame }),
      (error) => {
        report(kernel, call, error);
        orElse?.();
      },
    );
  }

  function answer(id: string, name: string, payload: unknown, timeout: number): void {
    checkName(name);
    checkRequestOptions({ timeout });
    const fail = (error: unknown): void =>
      post(call, { type: 'error', id, error: toWireError(error) });
    const unsendable = (): void => fail(failure(NexusErrorCode.SendFailed, 'Reply not sent', name));
    const call: Call = openCall(
      kernel,
      name,
      payload,
      { timeout },
      (result) => incoming.delete(id) && post(call, { type: 'reply', id, result }, unsendable),
      // A bystander that times out or is destroyed must not fail what another may yet answer.
      (error) => incoming.delete(id) && (call.taken || !call.givenUp) && fail(error),
      { envelope: {} },
    );
    incoming.set(id, call);
    receiveRequest(kernel, call);
  }

  function take(frame: Frame & { v: number }): void {
    check(frame?.v === VERSION, 'The version of a frame', `${VERSION}`, frame?.v);
    const { id, type } = frame;
    check(typeof id === 'string', 'The id of a frame', 'a string', id);
    const ours = outgoing.get(id);
    const theirs = incoming.get(id);

    if (type === 'request') {
      // A server may send everything to everybody, and so our own request back to us.
      if (theirs || !prefix || id.startsWith(prefix)) return;
      answer(id, frame.name, frame.payload, frame.timeout ?? Infinity);
    } else if (type === 'reply') {
      if (ours) settle(kernel, ours, true, frame.result);
    } else if (type === 'error') {
      if (ours) settle(kernel, ours, false, fromWireError(frame.error));
    } else {
      check(type === 'end', 'The type of a frame', 'request, reply, error or end', type);
      incoming.delete(id);
      if (theirs) giveUp(kernel, theirs, AbortSignal.abort().reason);
    }
  }

  if (teleport) {
    connect(kernel, { event: (name, payload, from) => from || teleport(name, payload) });
    kernel.teleportRequest = (call) => {
      const { name, payload, timeout } = call;
      const id = prefix! + call.id;
      if (!call.origin && !outgoing.has(id)) {
        outgoing.set(id, call);
        onEnd(call, () => outgoing.delete(id) && post(call, { type: 'end', id }));
        // JSON has no Infinity.
        post(call, {
          type: 'request',
          id,
          name,
          payload,
          timeout: timeout < Infinity ? timeout : null,
        });
      }
      return !call.origin;
    };
  }

  return (name, payload) => {
    if (name !== FRAME) receiveEvent(kernel, name, payload, { envelope: {} });
    else if (!kernel.ended) safely(kernel, { name, payload }, () => take(payload as never));
  };
}
