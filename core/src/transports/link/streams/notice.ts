import type { Endpoint } from '../../endpoint/state';
import type { Message } from '../../wire/message';
import type { StreamParams } from '../../wire/streams';

/** A notice about a stream. Only on a shared medium does it say who sends it, and to whom. */
export function streamNotice(
  { driver, instanceId }: Endpoint,
  method: string,
  params: StreamParams,
  to?: string,
): Message {
  const message: Message = { jsonrpc: '2.0', method, params };
  if (driver.shared) message.from = instanceId;
  if (driver.shared && to) message.to = to;
  return message;
}
