import type { Message } from '../wire/message';
import { wrapParams } from '../wire/params';
import { InOrder } from '../../base/in-order';
import { isControl } from '../wire/control';
import { interceptCounted, isActive } from './interceptors';
import { report } from './monitor';
import type { NotificationOptions } from './options';
import { post } from './post';
import { cleared, failParcel, toWire } from './queue';
import type { Collect, Endpoint, Parcel } from './state';

/** A call, or without an `id` a notification. It has no member that is `undefined`. */
export function compose(
  endpoint: Endpoint,
  { method, params, to, metadata }: NotificationOptions,
  id?: string,
): Message {
  const message: Message = { jsonrpc: '2.0', method, from: endpoint.instanceId };
  if (id) message.id = id;
  if (params !== undefined) message.params = wrapParams(params);
  if (to) message.to = to;
  if (metadata) message.metadata = { ...metadata };
  return message;
}

/** Posts a parcel of one message, or adds it to the answers of a batch. It skips the first interceptors. */
export function sendDirectly(endpoint: Endpoint, parcel: Parcel, collect?: Collect): void {
  parcel.frame = toWire(endpoint, parcel.frame as Message);
  if (collect) collect(parcel.frame);
  else post(endpoint, parcel);
}

/** As `sendDirectly`, after the interceptors. */
export function send(endpoint: Endpoint, parcel: Parcel, collect?: Collect): void {
  const { outgoing, departing, timesCleared } = endpoint;
  // The answers to a batch leave as one frame, so this is the last that is seen of each.
  const alsoDeparting = collect !== undefined && departing.interceptors.size > 0;
  if (!isActive(outgoing) && !alsoDeparting) return sendDirectly(endpoint, parcel, collect);

  const interceptors = alsoDeparting
    ? new Set([...outgoing.interceptors, ...departing.interceptors])
    : outgoing.interceptors;
  // What is ahead of a login may be waiting for it.
  const order = parcel.onlyOn ? new InOrder() : outgoing.order;
  const fail = (error: unknown): void => failParcel(endpoint, parcel, error);
  function pass(message: Message): void {
    const isDropped = endpoint.timesCleared !== timesCleared && !isControl(message);
    if (isDropped && message.method) return fail(cleared(message.method));
    parcel.frame = message;
    sendDirectly(endpoint, parcel, collect);
  }
  interceptCounted(endpoint, { interceptors, order }, parcel.frame as Message, pass, fail);
}

/** A failure goes to the endpoint's `onError`, and also to `onFailure`. */
export function notify(
  endpoint: Endpoint,
  options: NotificationOptions,
  onFailure?: (error: unknown) => void,
): void {
  const message = compose(endpoint, options);
  send(endpoint, {
    frame: message,
    state: 'unsent',
    onFailure(error) {
      report(endpoint, error, { message }, { handledElsewhere: onFailure !== undefined });
      onFailure?.(error);
    },
  });
}
