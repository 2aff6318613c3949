// The tests of a lone server, run again with a cluster behind it.
import { natsCluster } from 'nexus-bus/server/nats';
import { beforeEach, describe, onTestFinished, vi } from 'vitest';
import { connectToNats, natsPath, startJetStream } from './support/cluster';

vi.mock('../support/site', async (importOriginal) => {
  const original = await importOriginal();
  const events = ['news:*', 'user:**', 'ticket', 'ticket:**', 'org:**', 'shop:**', 'typing'];

  async function startSite({ authenticate = original.userOf, ...options } = {}) {
    const connection = await connectToNats(await startJetStream());
    // The tests count on an emit being in the log by the next connection, and by the next `echo`.
    // Both wait for this record, which no client sees.
    const flush = () => site.served.disconnect('nobody').catch(() => {});
    const site = await original.startSite({
      ...options,
      authenticate: (request) => flush().then(() => authenticate(request)),
      cluster: await natsCluster(connection, { name: 'shop', events }),
    });
    site.bus.on('echo', () => void flush());
    onTestFinished(() => site.served.close({ timeout: 0 }));
    return site;
  }
  return { ...original, startSite };
});

const ONLY_ALONE = [
  // These count positions, which the records of `flush` take up.
  'with room for 3 events',
  'is called if what was missed is older than maxAge',
  'is told ahead of any new event',
  // These need an event to be in the log right at its emit.
  'gets nothing of a room from before it joined',
  'is called if the log overtakes a client',
  // A cluster remembers such a call, though not its result.
  'rejects if the server has had to forget it',
  // An answer that waits for its events does not hold up other answers or events.
  'keeps answers and events in order',
];

describe.skipIf(!natsPath)('on a cluster', async () => {
  beforeEach(({ task, skip }) => skip(ONLY_ALONE.some((title) => task.name.startsWith(title))));
  await import('../rooms.test');
  await import('../recovery.test');
  await import('../requests.test');
  await import('../features.test');
});
