import { jetstreamManager } from '@nats-io/jetstream';
import { natsCluster } from 'nexus-bus/server/nats';
import { expect, it, onTestFinished, vi } from 'vitest';
import { findFreePorts } from '../../../../tests/support/ports';
import { startNats } from '../../transports/support/nats-server';
import { startSite } from '../support/site';
import { connectToNats, natsPath, temporaryFolder } from './support/cluster';
import { range, STREAM, visit } from './support/sites';

const until = (check) => vi.waitFor(check, { timeout: 90_000, interval: 100 });

async function startThreeNats() {
  const routes = (await findFreePorts(3)).map((port) => `nats://127.0.0.1:${port}`);
  const start = async (route, at) => {
    const node = await startNats(-1, [
      ...['-js', '-sd', temporaryFolder(), '-n', `node${at}`],
      ...['--cluster_name', 'test', '--cluster', route, '--routes', routes.join()],
    ]);
    onTestFinished(node.stop);
    return node;
  };
  return Promise.all(routes.map(start));
}

it.skipIf(!natsPath)(
  'with three replicas, events and requests outlast the death of the leading NATS server',
  { timeout: 240_000 },
  async () => {
    const nodes = await startThreeNats();
    const runs = [];
    const sites = [];
    while (sites.length < 2) {
      const connection = await connectToNats(...nodes);
      const options = { name: 'shop', events: ['news:*'], replicas: 3 };
      // JetStream has to elect its leaders first.
      const cluster = await until(() => natsCluster(connection, options));
      const site = await startSite({ cluster, send: ['news:*'] });
      onTestFinished(() => site.served.close({ timeout: 0 }));
      site.bus.handle('do:post', (index) => {
        runs.push(index);
        site.bus.emit('news:posted', index);
      });
      sites.push(site);
    }
    const [ada, bob] = await Promise.all(sites.map((site) => visit(site)));
    const heard = bob.hear('news:*');
    const post = (index) => ada.bus.request('do:post', index, { timeout: 60_000 });
    const { streams } = await jetstreamManager(await connectToNats(...nodes));
    const { config, cluster } = await streams.info(STREAM);
    expect(config.num_replicas).toBe(3);

    for (const index of range(0, 40)) {
      const answer = post(index);
      if (index === 20) await nodes[Number(cluster.leader.at(-1))].stop();
      await answer;
    }
    await until(() => expect(heard).toContain(39));
    expect([heard, runs, bob.gaps]).toEqual([range(0, 40), range(0, 40), []]);
  },
);
