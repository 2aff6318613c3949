import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createConnection, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { onTestFinished } from 'vitest';
import { startNats } from '../../../transports/support/nats-server';

export { natsPath } from '../../../transports/support/nats-server';

export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'nexus-cluster-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** A connection that never gives up, for the length of one test. */
export async function connectToNats(...servers) {
  const connection = await connect({
    servers: servers.map(({ port }) => `127.0.0.1:${port}`),
    maxReconnectAttempts: -1,
    reconnectTimeWait: 20,
    reconnectJitter: 10,
    ignoreClusterUpdates: true,
  });
  onTestFinished(() => connection.close());
  return connection;
}

/** `nats-server -js` for one test. `stop` is a SIGKILL, and `start` brings it back on its port. */
export async function startJetStream() {
  const folder = temporaryFolder();
  let server = await startNats(-1, ['-js', '-sd', folder]);
  const { port } = server;
  const nats = {
    port,
    folder,
    stop: () => server.stop(),
    start: async () => void (server = await startNats(port, ['-js', '-sd', folder])),
    wipe: () => rmSync(join(folder, 'jetstream'), { recursive: true }),
    manager: async () => jetstreamManager(await connectToNats(nats)),
    /** The messages of a stream, each with its first line parsed. */
    async read(stream) {
      const manager = await nats.manager();
      const { state } = await manager.streams.info(stream);
      const records = [];
      if (state.messages === 0) return records;
      const consumer = await manager.jetstream().consumers.get(stream);
      for await (const message of await consumer.consume()) {
        const [fields, body] = message.string().split('\n');
        records.push({
          position: message.seq,
          subject: message.subject,
          ...JSON.parse(fields),
          body,
        });
        if (message.seq >= state.last_seq) break;
      }
      return records;
    },
  };
  onTestFinished(nats.stop);
  return nats;
}

/** Stands between one server and NATS, and can hold back what goes either way. */
export async function startRelay(nats) {
  const pairs = new Set();
  let isDown = false;
  const server = createServer((near) => {
    if (isDown) return near.destroy();
    const far = createConnection(nats.port, '127.0.0.1');
    const pair = { near, far };
    pairs.add(pair);
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      from.setNoDelay();
      from.on('data', (data) => to.write(data));
      from.on('error', () => {});
      from.on('close', () => (to.destroy(), pairs.delete(pair)));
    }
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const relay = {
    port: server.address().port,
    /** What the server sends arrives, and it hears nothing. */
    deafen: () => pairs.forEach(({ far }) => far.pause()),
    cut() {
      isDown = true;
      pairs.forEach(({ near }) => near.destroy());
    },
    mend() {
      isDown = false;
      pairs.forEach(({ far }) => far.resume());
    },
  };
  onTestFinished(() => (relay.cut(), void server.close()));
  return relay;
}
