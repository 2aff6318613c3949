import type { Message } from '../wire/message';
import { wrapParams } from '../wire/params';
import { intercept, isActive } from './interceptors';
import { report } from './monitor';
import type { NotificationOptions } from './options';
import { failParcel, post } from './queue';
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

/** The message as it goes on the wire: with no envelope, only the members that JSON-RPC defines. */
export function toWire({ envelope }: Endpoint, message: Message): Message {
  if (envelope) return message;
  const { from, to, metadata, ...plain } = message;
  const { error } = plain;
  if (error) plain.error = { code: error.code, message: error.message, data: error.data };
  return plain;
}

/** Posts a parcel of one message, or adds it to the answers of a batch. Interceptors don't see it. */
export function sendDirectly(endpoint: Endpoint, parcel: Parcel, collect?: Collect): void {
  parcel.frame = toWire(endpoint, parcel.frame as Message);
  if (collect) collect(parcel.frame);
  else post(endpoint, parcel);
}

/** As `sendDirectly`, after the interceptors. */
export function send(endpoint: Endpoint, parcel: Parcel, collect?: Collect): void {
  if (!isActive(endpoint.outgoing)) return sendDirectly(endpoint, parcel, collect);
  intercept(
    endpoint.outgoing,
    parcel.frame as Message,
    (message) => {
      parcel.frame = message;
      sendDirectly(endpoint, parcel, collect);
    },
    (error) => failParcel(endpoint, parcel, error),
  );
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
