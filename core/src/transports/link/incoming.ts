import type { Stamp } from '../../types/retained';
import type { InvokeHandler } from '../endpoint/types';
import type { Message } from '../wire/message';
import { unwrapParams } from '../wire/params';
import { streamNameOf } from '../wire/streams';
import { handlerFor } from './link-calls';
import { memberOf, type Link } from './link-state';
import type { NameList } from './name-lists';
import { streamHandlerFor } from './streams/endpoint-streams';

// What a link brings into its bus.

/** The handler that brings a call in as a request or a stream, if `requests` lists its name. */
export function acceptCall(
  link: Link,
  requests: NameList,
  call: Message,
): InvokeHandler | undefined {
  const stream = streamNameOf(call);
  if (!requests.has(stream ?? call.method!)) return undefined;
  return stream === undefined ? handlerFor(link, call) : streamHandlerFor(link, stream, call);
}

/** Emits a notification, unless the bus has had it by another way. It does not go back to `source`. */
export function acceptEvent(
  link: Link,
  source: object,
  notification: Message,
  stamp: Stamp | undefined,
): void {
  const { group, connection, context, watchForRecall } = link;
  const { method, params, metadata } = notification;
  const member = memberOf(link, notification);
  group.admit(method!, metadata, source, (admitted, isFirst) => {
    const payload = unwrapParams(params);
    const envelope = { metadata: admitted, context };
    const isRecalled = watchForRecall?.(method!);
    const mayEnter = isRecalled ? () => !isRecalled() && isFirst() : isFirst;
    if (connection.emitIfFirst)
      connection.emitIfFirst(method!, payload, envelope, mayEnter, stamp, member);
    else if (isFirst()) connection.emit(method!, payload, envelope);
  });
}
