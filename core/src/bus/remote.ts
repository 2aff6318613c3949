import { checkType } from '../base/check';
import { failure, NexusErrorCode } from '../base/errors';
import { isThenable } from '../base/guard';
import { onEnd } from '../base/scope';
import { toSubscription } from '../base/subscription';
import { checkName } from '../patterns/names';
import { openCall, settle } from './calls';
import { publish } from './events';
import type { Connection, Peer, PeerRequest } from './peer';
import { report, safely } from './report';
import { checkRequestOptions, offerToPeers, send } from './requests';
import { nextMicrotask } from './schedulers';
import type { Validation } from './standard-schema';
import type { Call, Kernel, Origin } from './state';

function outputOf(name: string, validation: Validation): unknown {
  if (!validation.issues) return validation.value;
  // Plain data, since it may cross a wire: a library's own issues hold inputs and functions.
  const issues = validation.issues.map(({ message, path = [] }) => ({
    message,
    path: path.map((step) => String(typeof step === 'object' ? step.key : step)),
  }));
  const detail = issues.map(({ message, path }) => [...path, message].join(': ')).join('; ');
  throw failure(NexusErrorCode.InvalidParams, 'Invalid payload', `${name} (${detail})`, { issues });
}

/** Passes a remote payload through its schema. Payloads go on in the order of their arrival. */
function validate(
  kernel: Kernel,
  name: string,
  payload: unknown,
  accept: (payload: unknown) => void,
  refuse: (error: unknown) => void,
): void {
  const { schemas = {} } = kernel.config;
  let validation: Validation | Promise<Validation>;
  try {
    checkName(name);
    const schema = Object.hasOwn(schemas, name) && schemas[name];
    validation = schema ? schema['~standard'].validate(payload) : { value: payload };
    if (!kernel.validating && !isThenable(validation)) return accept(outputOf(name, validation));
  } catch (error) {
    return refuse(error);
  }
  const release = kernel.lanes.hold();
  const turn = Promise.allSettled([kernel.validating, validation])
    .then(async () => accept(outputOf(name, await validation)))
    .catch(refuse)
    .then(() => {
      if (kernel.validating === turn) kernel.validating = undefined;
      release();
    });
  kernel.validating = turn;
}

/** Brings in an event from another context. Never throws. */
export function receiveEvent(kernel: Kernel, name: string, payload: unknown, origin: Origin): void {
  if (kernel.ended) return;
  validate(
    kernel,
    name,
    payload,
    (valid) => publish(kernel, name, valid, kernel.defaultPriority, false, origin),
    (error) => report(kernel, { name: typeof name === 'string' ? name : '', payload }, error),
  );
}

/** Sends a request from another context on its way, once its payload has passed. */
export function receiveRequest(kernel: Kernel, call: Call): void {
  validate(
    kernel,
    call.name,
    call.payload,
    (valid) => {
      call.payload = valid;
      send(kernel, call);
    },
    (error) => settle(kernel, call, false, error),
  );
}

export function connect(kernel: Kernel, peer: Peer): Connection {
  checkType(peer ?? null, 'A peer', 'object');
  let connected = true;
  const close = (): void => {
    if (!connected) return;
    connected = false;
    kernel.cleanups?.delete(close);
    kernel.peers = kernel.peers.filter((other) => other !== peer);
    safely(kernel, { name: 'close', payload: undefined }, () => peer.close?.());
  };
  kernel.peers = [...kernel.peers, peer];
  onEnd(kernel, close);
  // In a microtask, as the caller may need the connection before it can take a request.
  nextMicrotask(() =>
    kernel.open.forEach((calls) => calls.forEach((call) => offerToPeers(kernel, call))),
  );

  return Object.assign(toSubscription(close), {
    emit(name: string, payload: unknown, envelope = {}) {
      if (connected) receiveEvent(kernel, name, payload, { peer, envelope });
    },
    request: (name: string, payload: unknown, options: PeerRequest = {}) =>
      new Promise((resolve, reject) => {
        checkName(name);
        checkRequestOptions(options);
        if (!connected && !kernel.ended) {
          throw failure(NexusErrorCode.Disconnected, 'Peer disconnected', name);
        }
        const origin = { peer, envelope: { metadata: options.metadata, context: options.context } };
        receiveRequest(kernel, openCall(kernel, name, payload, options, resolve, reject, origin));
      }),
  });
}
