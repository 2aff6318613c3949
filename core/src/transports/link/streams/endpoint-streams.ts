import { Code, failure } from '../../../base/errors';
import { RunContext } from '../../endpoint/runs';
import type { Endpoint, Streams } from '../../endpoint/state';
import type { InvokeHandler } from '../../endpoint/types';
import type { Message, MessageId } from '../../wire/message';
import { CHECK, CHOSEN, CHUNK, CREDIT, type StreamParams } from '../../wire/streams';
import { handlerFor } from '../link-calls';
import type { Link } from '../link-state';
import { OutgoingChunks } from './outgoing-chunks';

/** The streams that cross an endpoint, either way. Like its calls, they outlive the link. */
export class EndpointStreams implements Streams {
  readonly #endpoint: Endpoint;
  /** Those that this side produces, by their call. */
  readonly outgoing = new Map<unknown, OutgoingChunks>();

  constructor(endpoint: Endpoint) {
    this.#endpoint = endpoint;
  }

  take(notice: Message): void {
    const { method, params, from } = notice;
    const { id } = params as StreamParams;
    if (method === CHUNK || method === CHECK) {
      const invocation = this.#endpoint.invocations.get(id);
      invocation?.plan.stream?.take(notice, invocation);
    } else if (method === CREDIT || method === CHOSEN) {
      this.outgoing.get(this.keyOf(from, id))?.hear(notice);
    }
  }

  cut(): void {
    for (const chunks of this.outgoing.values()) chunks.cut();
    this.outgoing.clear();
    for (const invocation of this.#endpoint.invocations.values()) {
      if (invocation.parcel?.state === 'sent') invocation.plan.stream?.cut(invocation);
    }
  }

  /** On a shared medium, two readers that are no endpoints may use one id. */
  keyOf(from: string | undefined, id: MessageId | undefined): unknown {
    return this.#endpoint.driver.shared ? JSON.stringify([from, id]) : id;
  }
}

/** Made at first use: a server has many endpoints that never see a stream. */
export function streamsOf(endpoint: Endpoint): EndpointStreams {
  endpoint.streams ??= new EndpointStreams(endpoint);
  return endpoint.streams as EndpointStreams;
}

/** The handler that brings a stream into the bus, unless the link must not take it. */
export function streamHandlerFor(
  link: Link,
  name: string,
  opening: Message,
): InvokeHandler | undefined {
  if (!link.connection.hasStreams?.()) return undefined;
  const streams = streamsOf(link.endpoint);
  const call = { ...opening, method: name };
  const key = streams.keyOf(call.from, call.id);
  const bringIn = handlerFor(link, call);
  if (!bringIn) return undefined;

  return async (payload, context) => {
    const run = RunContext.runOf(context);
    const earlier = streams.outgoing.get(key);
    // A cancellation could no longer find it.
    earlier?.cut();
    if (earlier) throw failure(Code.InvalidRequest, 'The id of a stream is in use', name);
    const chunks = new OutgoingChunks(link.endpoint, call, run);
    streams.outgoing.set(key, chunks);
    try {
      return await chunks.answerAfter(bringIn(payload, context, chunks));
    } finally {
      if (streams.outgoing.get(key) === chunks) streams.outgoing.delete(key);
    }
  };
}
