import { checkOptions, ensure } from '../../base/check';
import { isLimit, isText, isTextList } from '../../base/predicates';
import { ensureKnownKeys } from '../known-keys';

export interface NatsClusterOptions {
  /** Servers of one name share their events and keys. Letters, digits, `-` and `_`. */
  name: string;
  /** The names and patterns of all events that clients get, through `send` or in rooms. */
  events: readonly string[];
  /** How many NATS servers keep a copy, from 1 to 5. It counts when the stream is made. Default: 1. */
  replicas?: number;
  /** The bytes of events that may wait for JetStream on this server. Default: 32 MiB. */
  maxPendingBytes?: number;
}

export type ClusterSettings = Required<NatsClusterOptions>;

export function toClusterSettings(options: NatsClusterOptions): ClusterSettings {
  const given = checkOptions(options, {
    replicas: (count) => isLimit(count) && count <= 5,
    maxPendingBytes: isLimit,
  });
  ensureKnownKeys('options', given, ['name', 'events', 'replicas', 'maxPendingBytes']);
  const { name, events, replicas = 1, maxPendingBytes = 2 ** 25 } = given;
  const isName = isText(name) && /^[\w-]{1,64}$/.test(name);
  ensure(isName, 'name', name, 'up to 64 letters, digits, - and _');
  ensure(isTextList(events), 'events', events, 'a list of names and patterns');
  return { name, events: [...events], replicas, maxPendingBytes };
}
