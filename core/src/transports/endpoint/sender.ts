import type { Registry } from '../register';
import type { Message } from '../wire/message';
import { wrapParams } from '../wire/params';
import { createIntercept, type Interceptor } from './interceptors';
import type { Config, NotificationOptions } from './options';
import type { Outbox, Parcel } from './outbox';

/** A parcel of one message. */
export interface Letter extends Parcel {
  frame: Message;
  /** Takes the finished message in place of the outbox. */
  collect?: ((message: Message) => void) | undefined;
}

/** Takes a letter through the request interceptors to the outbox. */
export type Send = (letter: Letter) => void;

/** A call, or without an `id` a notification. It has no member that is `undefined`. */
export function compose(
  { method, params, to, metadata }: NotificationOptions,
  from: string,
  id?: string,
): Message {
  const message: Message = { jsonrpc: '2.0', method, from };
  if (id) message.id = id;
  if (params !== undefined) message.params = wrapParams(params);
  if (to) message.to = to;
  if (metadata) message.metadata = { ...metadata };
  return message;
}

export function createSender(
  { envelope }: Config,
  outbox: Outbox,
  interceptors: Registry<Interceptor>,
): Send {
  const intercept = createIntercept<Letter>(
    interceptors,
    (message, letter) => {
      letter.frame = envelope ? message : bare(message);
      if (letter.collect) letter.collect(letter.frame);
      else outbox.post(letter);
    },
    (error, letter) => letter.withdrawn || letter.fail(error),
  );
  return (letter) => intercept(letter.frame, letter);
}

/** The message with only the members that JSON-RPC defines. */
export function bare({ ...message }: Message): Message {
  const { error } = message;
  delete message.from;
  delete message.to;
  delete message.metadata;
  if (error) message.error = { code: error.code, message: error.message, data: error.data };
  return message;
}
