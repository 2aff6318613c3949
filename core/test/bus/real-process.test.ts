import { spawnSync } from 'node:child_process';
import { beforeAll, describe, expect, it } from 'vitest';
import { bundle } from '../../../tests/support/bundle';

let library: string;
beforeAll(async () => {
  library = await bundle(`import * as all from 'nexus-bus'; Object.assign(globalThis, all);`, {
    format: 'iife',
  });
});

/** Runs a script, which has to exit by itself and with no complaint, and returns what it printed. */
function run(script: string) {
  const { status, signal, stdout, stderr } = spawnSync(process.execPath, ['--input-type=module'], {
    input: `${library}\nconst bus = new Nexus({ requestTimeout: 600_000, replayMemory: 1 });\n${script}`,
    encoding: 'utf8',
    timeout: 30_000,
  });
  expect({ status, signal, stderr }).toEqual({ status: 0, signal: null, stderr: '' });
  return stdout.trim();
}

describe('a Node process', () => {
  it.each([
    [
      'listeners, a cursor and a trace',
      `bus.on('*', () => {}); bus.cursor('a'); bus.trace(() => {}); bus.events('a').next();`,
    ],
    ['crossTabName', `new Nexus({ crossTabName: 'app' }).emit('a');`],
    ['an answered request', `bus.handle('a', () => 1); await bus.request('a');`],
    [
      'an aborted request',
      `const c = new AbortController(); bus.request('a', 1, { signal: c.signal }).catch(() => {}); c.abort();`,
    ],
    ['a waitFor that is over', `bus.emit('a'); await bus.waitFor('a', { timeout: 600_000 });`],
    [
      'an open breaker',
      `bus.handle('a', () => { throw 1; }, { breaker: circuitBreaker({ threshold: 1, resetAfter: 600_000 }) }); await bus.request('a').catch(() => {});`,
    ],
    [
      'an open breaker with a timer',
      `bus.handle('a', () => { throw 1; }, { breaker: circuitBreaker({ threshold: 1, resetAfter: 600_000, timer: true }) }); await bus.request('a').catch(() => {});`,
    ],
    [
      'a destroyed bus that was busy',
      `bus.on('a', () => { throw 1; }, { attempts: 2, backoff: 600_000 }); bus.emit('a'); await bus.settled(); bus.request('b', 1, Infinity).catch(() => {}); bus.destroy();`,
    ],
  ])('is not kept alive by %s', (_, script) => {
    expect(run(`${script} console.log('done');`)).toBe('done');
  });

  it.each(['high', 'normal', 'background'])('is kept alive by a queued %s event', (priority) => {
    const emit = (n: string) => `bus.emit('a', ${n}, { priority: '${priority}' })`;
    expect(
      run(`bus.on('a', (n) => (n < 2000 ? ${emit('n + 1')} : console.log(n))); ${emit('1')};`),
    ).toBe('2000');
  });

  it('is kept alive by a pending request, also after an answered one', () => {
    const script = `bus.handle('a', () => 1); await bus.request('a', 1, 200); await bus.request('b', 1, 200).catch((error) => console.log(error.code));`;
    expect(run(script)).toBe('-32001');
  });

  it('is kept alive by a request with no deadline', () => {
    expect(
      run(
        `setTimeout(() => bus.handle('a', () => 'answer'), 200).unref(); console.log(await bus.request('a', 1, Infinity));`,
      ),
    ).toBe('answer');
  });

  it('survives listeners, hooks and an onError that reject', () => {
    const script = `
      const fail = async () => { throw new Error('boom'); };
      let logged = 0;
      console.error = () => logged++;
      const failing = new Nexus({ onError: fail });
      failing.on('a', fail);
      failing.once('a', fail, { fallback: fail });
      failing.pipe('a', debounce(1), fail);
      failing.emit('a');
      process.on('exit', () => console.log(logged));`;
    expect(run(script)).toBe('3');
  });

  it.each([
    ['as it is', ''],
    [
      'with the globals of a simulated page',
      'globalThis.window = globalThis; globalThis.document = {};',
    ],
  ])('keeps two server renders with one crossTabName apart, %s', (_, prelude) => {
    const script = `${prelude}
      const [ada, bob] = [1, 2].map(() => new Nexus({ crossTabName: 'app' }));
      let heard = 'nothing';
      bob.on('secret', (secret) => (heard = secret));
      ada.emit('secret', 'leaked');
      setTimeout(() => console.log(heard), 200);`;
    expect(run(script)).toBe('nothing');
  });

  it('has request ids of its own, also with Math.random and the clock held still', () => {
    const script = `Math.random = () => 0.5; Date.now = () => 0;
      new Nexus({ teleport: (_, { type, id }) => type === 'request' && console.log(id) }).request('a', 1, { timeout: 1, priority: 'critical' }).catch(() => {});`;
    expect(run(script)).not.toBe(run(script));
  });
});
