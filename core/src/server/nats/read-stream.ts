import type { ConsumerNotification, JetStreamClient, JsMsg } from '@nats-io/jetstream';
import { onAbort } from '../../base/abort';
import { Code, failure } from '../../base/errors';

/** The ms between the heartbeats of a consumer that has nothing to deliver. */
const HEARTBEAT = 1000;
/** The ms of silence after which a consumer is given up. */
const SILENCE = 3 * HEARTBEAT;
/** The ms after which NATS drops the consumer of a server that has died. */
const ABANDONED_AFTER = 30_000;
const BATCH_SIZE = 1000;

const HARMLESS: ConsumerNotification['type'][] = ['next', 'discard', 'debug', 'flow_control'];

type Heartbeat = Extract<ConsumerNotification, { type: 'heartbeat' }>;

export interface Reading {
  /** The first sequence. */
  readonly from: number;
  /** Gets each message, in order. Returns whether to go on. */
  take(message: JsMsg): boolean;
  /** Called when the consumer exists, ahead of its messages. Resolves to whether to go on. */
  check?(): Promise<boolean>;
  /** Called while there is nothing to read, with the sequence that NATS has got to. Returns whether to go on. */
  idle(last: number): boolean;
  readonly signal?: AbortSignal;
}

/**
 * Reads a stream until told to stop, and rejects at the first sign of trouble. An ordered consumer would
 * mend that by itself, but it would not notice that the stream has been replaced meanwhile.
 */
export async function readStream(
  client: JetStreamClient,
  stream: string,
  { from, take, check, idle, signal }: Reading,
): Promise<void> {
  const options = { opt_start_seq: from, inactive_threshold: ABANDONED_AFTER };
  const consumer = await client.consumers.get(stream, options);
  const cleanUps: (() => void)[] = [() => void consumer.delete().catch(() => false)];
  let received = 0;
  let end!: (error?: Error) => void;
  let hasEnded = false;
  const ended = new Promise<Error | undefined>((resolve) => {
    end = (error) => {
      hasEnded = true;
      resolve(error);
    };
  });
  const breakOff = (why: string): void =>
    end(failure(Code.Disconnected, 'Reading broke off', `${stream} (${why})`));

  try {
    if ((await check?.()) === false || signal?.aborted) return;
    if (signal) cleanUps.push(onAbort(signal, () => end()));
    const watchdog = setTimeout(() => breakOff('no heartbeat'), SILENCE);
    cleanUps.push(() => clearTimeout(watchdog));

    const messages = await consumer.consume({
      max_messages: BATCH_SIZE,
      idle_heartbeat: HEARTBEAT,
      callback(message) {
        if (hasEnded) return;
        received++;
        watchdog.refresh();
        if (!take(message)) end();
      },
    });
    cleanUps.unshift(() => messages.stop());
    void messages.closed().then((error) => (error ? end(error) : breakOff('closed')));

    const onHeartbeat = ({ lastConsumerSequence, lastStreamSequence }: Heartbeat): void => {
      // Messages come by callback, and so may overtake a heartbeat.
      if (lastConsumerSequence < received) return;
      if (lastConsumerSequence > received) breakOff('messages were dropped');
      else if (idle(lastStreamSequence)) watchdog.refresh();
      else end();
    };
    const watch = async (): Promise<void> => {
      for await (const status of messages.status()) {
        if (hasEnded || HARMLESS.includes(status.type)) continue;
        if (status.type === 'heartbeat') onHeartbeat(status);
        else breakOff(status.type);
      }
    };
    void watch();
    const error = await ended;
    if (error) throw error;
  } finally {
    for (const cleanUp of cleanUps) cleanUp();
  }
}
