import { PubHeaders, type JsMsg, type StreamInfo } from '@nats-io/jetstream';
import { readStream } from './read-stream';
import type { Store } from './store';

/** A message of a stream, as much of it as is needed. */
export interface StreamMessage {
  readonly position: number;
  /** What its publisher called it. */
  readonly id: string | undefined;
  /** In ms, by the clock of NATS. */
  readonly time: number;
  readonly text: string;
}

/** All that a cluster has kept for clients. */
export interface Snapshot {
  readonly epoch: string;
  /** The records of the bucket. Those of `events` are as new, or newer. */
  readonly retained: readonly StreamMessage[];
  readonly events: readonly StreamMessage[];
  /** The last position of the stream, which may have expired. */
  readonly head: number;
}

export const toStreamMessage = (message: JsMsg): StreamMessage => ({
  position: message.seq,
  id: message.headers?.get(PubHeaders.MsgIdHdr),
  time: message.time.getTime(),
  text: message.string(),
});

async function readAll({ client }: Store, { config, state }: StreamInfo): Promise<StreamMessage[]> {
  const all: StreamMessage[] = [];
  if (state.messages === 0) return all;
  await readStream(client, config.name, {
    from: state.first_seq,
    idle: () => false,
    take(message) {
      all.push(toStreamMessage(message));
      return message.seq < state.last_seq;
    },
  });
  return all;
}

/** The bucket comes first: what changes in it meanwhile has gone through the stream. */
export async function loadSnapshot(store: Store): Promise<Snapshot> {
  const retained = await readAll(store, (await store.inspect()).retained);
  const { epoch, events: info } = await store.inspect();
  const events = await readAll(store, info);
  const head = Math.max(info.state.last_seq, events.at(-1)?.position ?? 0);
  return { epoch, retained, events, head };
}
