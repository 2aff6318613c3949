import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { installApp } from '../support/app.ts';
import { run } from '../support/run.ts';
import { startWorker } from './workerd.ts';

const smokeResult = {
  lanes: ['critical', 'high', 'normal', 'background'],
  requests: { retried: 2, timedOut: -32001 },
  teleported: 42,
  linked: [42, 409],
  stored: [42],
  playedIntoTopic: ['tea'],
};

let app: string;

beforeAll(async () => {
  app = await installApp({ bun: '1.5.0', deno: '2.9.6', workerd: '1.20261211.1' });
  cpSync(join(import.meta.dirname, 'apps/runtimes'), app, { recursive: true });
});

it.each([
  { name: 'Node', program: process.execPath, args: [] },
  { name: 'Bun', program: 'node_modules/.bin/bun', args: ['--no-install'] },
  { name: 'Deno, with no permissions', program: 'node_modules/.bin/deno', args: ['run'] },
])('passes the smoke test and exits on $name', async ({ program, args }) => {
  expect(JSON.parse(await run(app, program, ...args, 'main.js'))).toEqual([
    smokeResult,
    'AbortError',
  ]);
});

// The first has neither `setImmediate` nor `MessageChannel`. The second has both, and a `process`.
describe.each([
  { date: '2024-01-01', flags: [] },
  { date: '2026-01-01', flags: ['nodejs_compat'] },
])('on workerd as of $date, with the flags $flags', (compatibility) => {
  it('passes the smoke test', async () => {
    const get = await startWorker(app, 'smoke-worker.js', compatibility);
    expect(await get('/')).toEqual(smokeResult);
  });

  it('rejects an aborted request', async () => {
    const get = await startWorker(app, 'smoke-worker.js', compatibility);
    expect(await get('/abort')).toBe('AbortError');
  });

  // The timers of an HTTP request are discarded when it ends.
  describe('after an HTTP request that emitted and returned, the next is answered', () => {
    async function emitThenRequest(lane: string) {
      const get = await startWorker(app, 'shared-bus-worker.js', compatibility);
      return [await get(`/emit/${lane}`), await get(`/request/${lane}`)];
    }

    it.each(['high', 'normal', 'background'])('in the %s lane', async (lane) => {
      expect(await emitThenRequest(lane)).toEqual(['emitted', 42]);
    });
  });

  it('answers over a teleport between buses that were made at the top level', async () => {
    const get = await startWorker(app, 'teleport-worker.js', compatibility);
    expect(await get('/')).toBe(42);
  });
});
