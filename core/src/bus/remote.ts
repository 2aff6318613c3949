import { ensure } from '../base/check';
import { Code, failure } from '../base/errors';
import { guard, isThenable } from '../base/guard';
import { onEnd } from '../base/scope';
import { toSubscription } from '../base/subscription';
import { giveUp, settle } from './calls';
import { publish } from './events';
import type { Connection, Peer, PeerRequest } from './peer';
import { report, safely } from './report';
import { advance, request, send } from './requests';
import { nextMicrotask } from './schedulers';
import type { Validation } from './standard-schema';
import type { Call, Kernel, Message } from './state';

/** Where a remote message came from. */
type Origin = Pick<Message, 'envelope' | 'peer' | 'local'>;

/** By `feed` or from a tab, and so never sent on. */
export const FED: Origin = { envelope: {}, local: true };

function outputOf(name: string, validation: Validation): unknown {
  if (!validation.issues) return validation.value;
  // Plain data, since it may cross a wire: a library's own issues hold inputs and functions.
  const issues = validation.issues.map(({ message, path = [] }) => ({
    message,
    path: path.map((step) => String((step as { key?: PropertyKey }).key ?? step)),
  }));
  throw failure(Code.InvalidParams, 'Invalid payload', `${name} ${JSON.stringify(issues)}`, {
    issues,
  });
}

/** Passes a remote message through its schema. Messages `proceed` in the order of their arrival. */
function validate<Sent extends Message>(
  kernel: Kernel,
  message: Sent,
  proceed: (kernel: Kernel, message: Sent) => void,
  refuse: (error: unknown) => void,
): void {
  const { event, payload } = message;
  const { lanes, validating, config } = kernel;
  const accept = (validation: Validation): void => {
    message.payload = outputOf(event, validation);
    proceed(kernel, message);
  };
  guard(() => {
    const validation = config.schemas?.[event]?.['~standard']?.validate(payload) ?? {
      value: payload,
    };
    if (!validating && !isThenable(validation)) return accept(validation);
    const release = lanes.hold();
    const turn = (kernel.validating = Promise.allSettled([validating, validation])
      .then(async () => accept(await validation))
      .catch(refuse)
      .then(() => {
        if (kernel.validating === turn) kernel.validating = undefined;
        release();
      }));
  }, refuse);
}

/** Brings in an event from another context. Never throws. */
export function receiveEvent(
  kernel: Kernel,
  name: unknown,
  payload: unknown,
  origin: Origin,
): void {
  // What is no string is refused as the empty name is, so that `onError` can rely on a string.
  const event = typeof name === 'string' ? name : '';
  const message = { event, payload, priority: kernel.defaultPriority, ...origin };
  if (!kernel.ended) validate(kernel, message, publish, (error) => report(kernel, message, error));
}

/** Sends a request from another context on its way, once its payload has passed. */
export function receiveCall(kernel: Kernel, call: Call): void {
  validate(kernel, call, send, (error) => settle(kernel, call, false, error));
}

export function connect(kernel: Kernel, peer: Peer): Connection {
  const { peers } = kernel;
  const close = (): void => {
    kernel.cleanups?.delete(close);
    if (peers.delete(peer)) safely(kernel, { event: 'close' }, () => peer.close?.());
  };
  ensure(Object(peer) === peer, 'peer', peer);
  peers.add(peer);
  onEnd(kernel, close);
  // In a microtask, as the caller may need the connection before it can take a request.
  nextMicrotask(() =>
    kernel.openCalls.forEach((open) =>
      open.forEach((call) => call.asked?.has(peer) || advance(kernel, call)),
    ),
  );

  return Object.assign(toSubscription(close), {
    emit(name: string, payload: unknown, envelope = {}) {
      if (peers.has(peer)) receiveEvent(kernel, name, payload, { peer, envelope });
    },
    request: async (
      name: string,
      payload: unknown,
      { metadata, context, ...options }: PeerRequest = {},
    ) =>
      request(
        kernel,
        name,
        payload,
        options,
        (call) =>
          peers.has(peer)
            ? receiveCall(kernel, call)
            : giveUp(kernel, call, failure(Code.Disconnected, 'Peer disconnected', name)),
        { peer, envelope: { metadata, context } },
      ),
  });
}
