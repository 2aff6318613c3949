import type { Message } from '../wire/message';
import { wrapParams } from '../wire/params';
import { intercept, isActive } from './interceptors';
import { report } from './monitor';
import type { NotificationOptions } from './options';
import { post } from './queue';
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
export function seal({ envelope }: Endpoint, message: Message): Message {
  if (envelope) return message;
  const { from, to, metadata, ...plain } = message;
  const { error } = plain;
  if (error) plain.error = { code: error.code, message: error.message, data: error.data };
  return plain;
}

/** Sends a parcel of one message past the interceptors, or adds it to the answers of a batch. */
export function dispatch(
  endpoint: Endpoint,
  parcel: Parcel,
  message: Message,
  collect?: Collect,
): void {
  parcel.frame = seal(endpoint, message);
  if (collect) collect(parcel.frame);
  else post(endpoint, parcel);
}

/** As `dispatch`, by way of the interceptors. */
export function send(endpoint: Endpoint, parcel: Parcel, collect?: Collect): void {
  const message = parcel.frame as Message;
  if (!isActive(endpoint.outgoing)) return dispatch(endpoint, parcel, message, collect);
  intercept(
    endpoint.outgoing,
    message,
    (result) => dispatch(endpoint, parcel, result, collect),
    (error) => parcel.fail?.(error),
  );
}

/** A failure goes to `onError`, and also to `tell`. */
export function notify(
  endpoint: Endpoint,
  options: NotificationOptions,
  tell?: (error: unknown) => void,
): void {
  const message = compose(endpoint, options);
  send(endpoint, {
    frame: message,
    fail(error) {
      report(endpoint, error, { message }, tell);
      tell?.(error);
    },
  });
}
