import type { NatsConnection } from '@nats-io/nats-core';
import type { Cluster } from 'nexus-bus/server';
import { ensure } from '../../base/check';
import { Code, failure, NexusError } from '../../base/errors';
import { isFunction, isObject } from '../../base/predicates';
import { toWireError } from '../../base/wire-error';
import { NatsBackplane } from './nats-backplane';
import { toClusterSettings, type NatsClusterOptions } from './options';
import { loadSnapshot, type Snapshot } from './snapshot';
import { openStore } from './store';

/** The client's own errors, such as "timeout", don't say what has failed. */
function explain(cause: unknown): never {
  if (cause instanceof NexusError) throw cause;
  const { message } = toWireError(cause);
  throw failure(Code.Disconnected, "natsCluster can't use JetStream", message, undefined, {
    cause,
  });
}

/**
 * Makes the `cluster` for one call of `serve`, on NATS JetStream. It creates the stream and the buckets
 * if they are missing, and reads what they hold. Close the connection after the server.
 * @throws TypeError for an option that makes no sense, and an error if JetStream can't be used.
 */
export async function natsCluster(
  connection: NatsConnection,
  options: NatsClusterOptions,
): Promise<Cluster> {
  const isConnection = isObject(connection) && isFunction(connection.request);
  ensure(isConnection, 'connection', connection, 'what `await connect()` of a NATS client gives');
  const settings = toClusterSettings(options);
  const store = await openStore(connection, settings).catch(explain);
  let snapshot: Snapshot | undefined = await loadSnapshot(store).catch(explain);

  const join: Cluster['join'] = (host) => {
    ensure(snapshot, 'cluster', settings.name, 'one that no other call of serve has used');
    const backplane = new NatsBackplane(host, store, settings, snapshot!);
    snapshot = undefined;
    return backplane;
  };
  return { join } as Cluster;
}
