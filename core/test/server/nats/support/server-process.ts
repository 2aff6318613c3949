// One server of the cluster. It tells its parent its port, and writes down each run of a handler.
import { appendFileSync, existsSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect } from '@nats-io/transport-node';
import { Nexus } from 'nexus-bus';
import { serve } from 'nexus-bus/server';
import { natsCluster } from 'nexus-bus/server/nats';

const [natsPort, folder] = process.argv.slice(2);
const revoked = join(folder, 'revoked');
const note = (file, line) => appendFileSync(join(folder, file), `${line}\n`);

async function main() {
  const connection = await connect({
    servers: `127.0.0.1:${natsPort}`,
    maxReconnectAttempts: -1,
    reconnectTimeWait: 50,
  });
  const bus = new Nexus({ onError: (error) => note('errors', error.message) });
  const server = createServer();
  const served = serve(bus, {
    server,
    authenticate: ({ url }) => ({ id: new URL(url, 'http://host').searchParams.get('user') }),
    accept: { requests: ['echo', 'do:*'] },
    send: ['news:*'],
    rooms: { 'ticket:*': (user, id) => user.id !== 'eve' || id !== '2' || !existsSync(revoked) },
    cluster: await natsCluster(connection, { name: 'shop', events: ['news:*', 'ticket:**'] }),
  });

  bus.handle('do:post', async ({ label, ticket, ms }) => {
    note('runs', label);
    await sleep(ms);
    bus.emit(`ticket:${ticket}:posted`, label);
    return label;
  });
  bus.handle('do:revoke', async () => {
    writeFileSync(revoked, '');
    await served.disconnect('eve');
  });
  let ticks = 0;
  const tick = () =>
    bus.emit(ticks % 2 ? 'news:tick' : 'ticket:2:tick', `tick ${process.pid} ${ticks++}`);
  const ticker = setInterval(tick, 20);

  process.on('disconnect', () => process.exit());
  process.once('SIGTERM', async () => {
    clearInterval(ticker);
    server.close();
    await served.close();
    await connection.close();
    // Nothing else may keep the process alive.
    process.channel.unref();
  });
  server.listen(0, '127.0.0.1', () => process.send(server.address().port));
}

void main();
