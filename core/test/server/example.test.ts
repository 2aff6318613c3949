import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { NexusErrorCode } from 'nexus-bus';
import { expect, it, onTestFinished } from 'vitest';
import { nodeScript } from '../transports/support/node-script';
import { connect, connectBare, failureOf } from './support/site';

it('the server in the docs serves a client with a token, and refuses one without', async () => {
  const page = await readFile(
    new URL('../../../docs/guides/first-server.md', import.meta.url),
    'utf8',
  );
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
  const urlOf = (token) => `ws://127.0.0.1:${Number(port)}/bus?token=${token}`;

  expect((await (await connectBare(urlOf('wrong'))).closed).code).toBe(4401);

  const ada = connect({ urlOf }, 'demo-token', { send: ['tickets:*'], rooms: ['ticket:*'] });
  const [own] = [ada.hear('ticket:7:updated'), ada.hear('ticket:8:updated')];
  expect(await ada.bus.request('tickets:reply', { id: '7', text: 'Hello' })).toBe(1);
  expect(own).toEqual([{ id: '7', replies: ['Hello'] }]);
  expect(ada.errors).toMatchObject([{ code: 403, data: { room: 'ticket:8' } }]);
  const codeOf = async (params) => (await failureOf(ada.bus.request('tickets:get', params))).code;
  expect([await codeOf({ id: '8' }), await codeOf(5)]).toEqual([404, NexusErrorCode.InvalidParams]);
});
