import type { Endpoint } from '../endpoint/state';
import type { Message } from '../wire/message';

/** A message about a call. It says who sends it, and to whom, only where the medium needs that. */
export function addressed(
  { driver, instanceId }: Endpoint,
  content: Omit<Message, 'jsonrpc'>,
  to?: string,
): Message {
  const message: Message = { jsonrpc: '2.0', ...content };
  if (driver.shared || driver.namesSender) message.from = instanceId;
  if (driver.shared && to) message.to = to;
  return message;
}
