// Streams whose reader or producer is behind a peer. A bus without streams has none of this.

import type { Kernel } from '../../kernel/kernel';
import type { Origin } from '../../kernel/message';
import type { RequestOptions } from '../../types/options';
import type { Peer, RemoteReader } from '../../types/peer';
import type { Contexts, Remote } from '../contexts/contexts';
import { sendAfterRequests } from '../contexts/lines';
import { RequestContext } from '../requests/handler-context';
import type { Request } from '../requests/request';
import { createRequest } from '../requests/requests';
import { Stream } from './stream';

/** Offers a stream to a peer. If the peer takes it, the result is its answer: the source. */
function offer(
  contexts: Contexts,
  remote: Remote,
  peer: Peer,
  request: Request,
): Promise<unknown> | undefined {
  const stream = request as Stream;
  const { name, payload, origin } = stream;
  const chunks = peer.stream?.(name, payload, new RequestContext(stream), origin?.envelope, stream);
  return chunks && Promise.resolve(behindSchemas(contexts, remote, stream, chunks));
}

/** Takes chunks through their schema, and keeps them behind the events that wait for one. */
function behindSchemas(
  { afterSchemas, chunkCheckFor }: Contexts,
  remote: Remote,
  stream: Stream,
  chunks: AsyncIterable<unknown>,
): AsyncIterable<unknown> {
  const check = chunkCheckFor?.(stream.name);
  const turn =
    afterSchemas &&
    (() => new Promise((go) => afterSchemas(remote, stream.heardFrom, stream, () => go(0))));

  async function* admit(): AsyncIterable<unknown> {
    try {
      for await (const chunk of chunks) {
        await turn?.();
        yield check ? await check(chunk) : chunk;
      }
    } catch (error) {
      stream.stopProducer(error);
      throw error;
    } finally {
      await turn?.();
    }
  }
  return check || turn ? admit() : chunks;
}

/** Makes the stream that a peer reads. */
function create(
  kernel: Kernel,
  name: string,
  payload: unknown,
  { reader, ...options }: RequestOptions & { reader?: RemoteReader },
  origin: Origin,
): Request {
  const stream = createRequest(kernel, name, payload, options, origin, Stream) as Stream;
  const remote = origin.sender as Remote;
  stream.onChunk = (chunk) => sendAfterRequests(remote, stream.priority, () => reader!.take(chunk));
  reader!.markRead = (count) => stream.markRead(count);
  return stream;
}

export const remoteStreams = { offer, create };
