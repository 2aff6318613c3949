import { expect, it, onTestFinished } from 'vitest';
import { natsPath, startNats } from '../../../core/test/transports/support/nats-server.ts';
import manifest from '../../../package.json';
import { emptyFolder, installApp, lendPackages } from '../support/app.ts';
import { evaluate } from '../support/evaluate.ts';

// As CommonJS, the two entries of the server each have their own copy of what they share.
it.skipIf(!natsPath).each([
  { loader: 'import', flags: [] },
  { loader: 'require', flags: ['--no-experimental-require-module'] },
] as const)(
  'serves a request and its event on a cluster, by $loader',
  async ({ loader, flags }) => {
    const app = await installApp();
    lendPackages(app, [...Object.keys(manifest.peerDependencies), '@nats-io/transport-node']);
    const nats = await startNats(-1, ['-js', '-sd', emptyFolder()]);
    onTestFinished(nats.stop);
    const body = `
    const { Nexus } = await load('nexus-bus');
    const { serve } = await load('nexus-bus/server');
    const { natsCluster } = await load('nexus-bus/server/nats');
    const { connectToServer } = await load('nexus-bus/transports');
    const { connect } = await load('@nats-io/transport-node');
    const { WebSocket } = await load('ws');

    const connection = await connect({ servers: '${nats.address}' });
    const cluster = await natsCluster(connection, { name: 'shop', events: ['paid'] });
    const server = (await load('node:http')).createServer().listen(0, '127.0.0.1');
    await new Promise((resolve) => server.once('listening', resolve));
    const [back, page] = [new Nexus(), new Nexus({ requestTimeout: 30000 })];
    const authenticate = () => ({ id: 'ada' });
    const served = serve(back, { server, authenticate, accept: ['pay'], send: ['paid'], cluster });
    back.handle('pay', () => (back.emit('paid', 'event'), 'answer'));

    const url = 'ws://127.0.0.1:' + server.address().port + '/bus';
    connectToServer(page, { url, WebSocket, send: ['pay'], accept: ['paid'] });
    const heard = [];
    page.on('paid', (payload) => void heard.push(payload));
    heard.push(await page.request('pay'));
    page.destroy();
    server.close();
    await served.close();
    await connection.close();
    return heard;`;
    expect(await evaluate(app, loader, body, [...flags])).toEqual(['event', 'answer']);
  },
);
