import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { Nexus } from 'nexus-bus';
import { link, NexusErrorCode } from 'nexus-bus/transports';
import { expect, it, onTestFinished } from 'vitest';
import { nodeScript } from './support/node-script';
import { failureOf } from './support/wire';
import { connect } from './support/ws-server';

it('the server in the docs serves a client with a token, and refuses one without', async () => {
  const page = await readFile(new URL('../../../docs/link.md', import.meta.url), 'utf8');
  const [, source] = /```ts\n\/\/ server\.ts\n(.*?)```/s.exec(page);
  const child = spawn(process.execPath, ['-'], {
    env: { PORT: '0', DEMO_TOKEN: 'demo-token' },
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  onTestFinished(() => void child.kill());
  child.stdin.end(
    await nodeScript(source, `server.on('listening', () => console.log(server.address().port));`),
  );
  const [port] = await once(child.stdout, 'data');
  const url = `ws://127.0.0.1:${Number(port)}/?token=`;

  const stranger = connect(`${url}wrong`, { reconnect: false });
  expect((await failureOf(stranger.invoke('order:place', { sku: 'tea' }))).code).toBe(
    NexusErrorCode.Disconnected,
  );

  const bus = new Nexus({ requestTimeout: 30_000 });
  link(bus, connect(`${url}demo-token`), { send: ['order:place'], accept: ['stock:*'] });
  const changed = bus.waitFor('stock:changed');
  expect(await bus.request('order:place', { sku: 'tea' })).toEqual({ sku: 'tea', buyer: 'Ada' });
  expect(await changed).toEqual({ sku: 'tea', left: 2 });
  expect((await failureOf(bus.request('order:place', { sku: 'gold' }))).code).toBe(409);
  expect((await failureOf(bus.request('order:place', 5))).code).toBe(NexusErrorCode.InvalidParams);
});
