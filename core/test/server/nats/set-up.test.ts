import { natsCluster } from 'nexus-bus/server/nats';
import { describe, expect, it, onTestFinished } from 'vitest';
import { startNats } from '../../transports/support/nats-server';
import { startSite, until } from '../support/site';
import { connectToNats, natsPath, startJetStream } from './support/cluster';
import { startCluster, startMember, STREAM, visit } from './support/sites';

const valid = { name: 'shop', events: ['**'] };
const STREAMS = ['KV_nexus-shop-calls', 'KV_nexus-shop-keys', 'KV_nexus-shop-retained', STREAM];

describe('natsCluster rejects', () => {
  it.each([
    ['name', { name: 'my.shop' }],
    ['name', { name: undefined }],
    ['events', { events: 'news:*' }],
    ['events', { events: undefined }],
    ['replicas', { replicas: 6 }],
    ['maxPendingBytes', { maxPendingBytes: 0 }],
    ['key of options', { replica: 3 }],
  ])('an invalid %s', async (option, options) => {
    const cluster = natsCluster({ request() {} }, { ...valid, ...options });
    await expect(cluster).rejects.toThrow(`[Nexus] Invalid ${option}`);
  });

  it('a connection that was not awaited', async () => {
    await expect(natsCluster(Promise.resolve(), valid)).rejects.toThrow('Invalid connection');
  });

  it.skipIf(!natsPath)('a NATS without JetStream', async () => {
    const nats = await startNats();
    onTestFinished(nats.stop);
    await expect(natsCluster(await connectToNats(nats), valid)).rejects.toThrow(
      /natsCluster can't use JetStream: jetstream is not enabled/,
    );
  });

  it.skipIf(!natsPath).each([
    ['{"format":2}', 'format 2'],
    [undefined, 'foreign data'],
  ])('a stream with the description %s, and leaves it alone', async (description, found) => {
    const nats = await startJetStream();
    const { streams } = await nats.manager();
    const { config } = await streams.add({ name: STREAM, description });
    const cluster = natsCluster(await connectToNats(nats), valid);
    await expect(cluster).rejects.toThrow(`the stream ${STREAM} holds ${found}`);
    expect((await streams.info(STREAM)).config).toEqual(config);
  });

  it.skipIf(!natsPath)('a NATS on which another stream has its subject', async () => {
    const nats = await startJetStream();
    await (await nats.manager()).streams.add({ name: 'other', subjects: ['nexus-cluster.>'] });
    await expect(natsCluster(await connectToNats(nats), valid)).rejects.toThrow('subjects overlap');
  });
});

describe.skipIf(!natsPath)('a cluster', () => {
  it('is for one call of serve', async () => {
    const cluster = await natsCluster(await connectToNats(await startJetStream()), valid);
    const { served } = await startSite({ cluster });
    await expect(startSite({ cluster })).rejects.toThrow(
      'one that no other call of serve has used',
    );
    await served.close();
  });

  it('takes the streams of a quicker server, also when NATS refuses its own as overlapping', async () => {
    const nats = await startJetStream();
    const connection = await connectToNats(nats);
    const request = connection.request.bind(connection);
    const refused = [];
    // NATS checks the name first and the subjects later. Another name gets past the first check.
    connection.request = async (subject, data, options) => {
      if (!subject.includes('STREAM.CREATE')) return request(subject, data, options);
      await request(subject, data, options);
      const config = JSON.parse(Buffer.from(data));
      const late = JSON.stringify({ ...config, name: `${config.name}-late` });
      const refusal = await request(`${subject}-late`, late, options);
      refused.push(refusal.json().error.description);
      return refusal;
    };
    await natsCluster(connection, valid);
    expect(refused).toEqual(STREAMS.map(() => 'subjects overlap with an existing stream'));
  });

  it('marks its stream, its buckets and all that they hold with the format', async () => {
    const { nats, sites } = await startCluster(1, { bus: { retain: ['news:*'] } });
    const ada = await visit(sites[0]);
    sites[0].bus.emit('news:top', 1);
    await ada.bus.request('echo', 1, { idempotencyKey: 'k' });
    await ada.sync();
    await sites[0].served.disconnect('ada');
    await sites[0].served.close();

    const infos = await (await nats.manager()).streams.list().next();
    expect(infos.map(({ config }) => config.name)).toEqual(STREAMS);
    for (const { config } of infos) {
      const formats = (await nats.read(config.name)).map(({ format }) => format);
      expect([JSON.parse(config.description).format, ...new Set(formats)]).toEqual([1, 1]);
    }
  });

  it('has the stream keep what the most demanding server asks for', async () => {
    const { nats } = await startCluster(1, { recovery: { maxAge: 600_000, maxEvents: Infinity } });
    const { streams } = await nats.manager();
    const expectRaised = async () => {
      const { config } = await streams.info(STREAM);
      expect([config.max_age, config.max_msgs]).toEqual([600e9, Number.MAX_SAFE_INTEGER]);
    };
    await until(expectRaised);
    await (await visit(await startMember(nats))).sync();
    await expectRaised();
  });

  it('leaves no consumer when it has closed, and the connection open', async () => {
    const { nats, sites } = await startCluster(1);
    await (await visit(sites[0])).sync();
    await sites[0].served.close();
    const { streams } = await nats.manager();
    await until(async () => expect((await streams.info(STREAM)).state.consumer_count).toBe(0));
    await sites[0].connection.drain();
    expect(sites[0].errors).toEqual([]);
  });
});
