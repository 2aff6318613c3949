import { natsCluster } from 'nexus-bus/server/nats';
import { onTestFinished } from 'vitest';
import { connect, startSite } from '../../support/site';
import { connectToNats, startJetStream, startRelay } from './cluster';

export const STREAM = 'nexus-shop-events';
const EVENTS = ['news:*', 'user:**', 'ticket:**'];

export const range = (from, to) => Array.from({ length: to - from }, (_, at) => from + at);

/** Resolves when all that a server has emitted is in the stream. It adds a record that no client sees. */
export async function stored({ bus, served }) {
  await bus.settled();
  await served.disconnect('nobody');
}

/** One server of the cluster `shop`, with a relay of its own on the way to NATS. */
export async function startMember(nats, { cluster: clusterOptions, ...options } = {}) {
  const relay = await startRelay(nats);
  const connection = await connectToNats(relay);
  const cluster = await natsCluster(connection, {
    name: 'shop',
    events: EVENTS,
    ...clusterOptions,
  });
  const site = await startSite({ rooms: { 'ticket:*': () => true }, ...options, cluster });
  // An answer waits for the records of its run, so a client's `sync` is behind all that came before.
  site.bus.on('echo', () => void site.served.disconnect('nobody').catch(() => {}));
  onTestFinished(async () => {
    const closed = site.served.close({ timeout: 0 });
    await connection.close();
    await closed;
  });
  /** Ends it with no farewell to its clients or to NATS. */
  const crash = () => (relay.cut(), site.stop());
  return { ...site, relay, connection, crash };
}

export async function startCluster(count, options = {}) {
  const nats = await startJetStream();
  const starting = Array.from({ length: count }, () => startMember(nats, options));
  return { nats, sites: await Promise.all(starting) };
}

/** A client that is online at `site`. */
export async function visit(site, user = 'ada', options = {}) {
  const place = { site };
  const balancer = { urlOf: (id) => place.site.urlOf(id) };
  const client = connect(balancer, user, { rooms: ['ticket:*'], ...options });
  await client.online();
  return Object.assign(client, {
    /** It must have left. */
    comeBackTo(next) {
      place.site = next;
      return client.comeBack();
    },
  });
}
