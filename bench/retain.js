// Shows what `retain` costs an emit, and that a hand-over costs the same for each name at any size.
// A bus that retains nothing runs beside one of the first release, which had no such option.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { Worker } from 'node:worker_threads';
import { Nexus } from 'nexus-bus';
import { createEmitter, link, MessageNexus, MittDriver } from 'nexus-bus/transports';
import { header, row, short, summarize } from './report.js';

const ROUNDS = 15;

const FIRST_RELEASE = new URL('../tests/released/releases/0.1.0-0d7bbdb.tar.gz', import.meta.url);

/** Returns the URL of its main entry. */
function unpackFirstRelease(folder) {
  execFileSync('tar', ['-xzf', fileURLToPath(FIRST_RELEASE), '-C', folder]);
  return pathToFileURL(join(folder, 'package/dist/index.js')).href;
}

/**
 * Returns a round of emits, which gives the ns for each. It runs on a thread of its own, or V8 would
 * optimise one `emit` for the buses of all cases.
 */
function emits(options, library = 'nexus-bus') {
  const workerData = { options, library };
  const worker = new Worker(new URL('retain-emits.js', import.meta.url), { workerData });
  worker.unref();
  return async () => {
    worker.postMessage('round');
    const [ns] = await once(worker, 'message');
    return ns;
  };
}

/** Returns a round in which a new bus is handed so many names, which gives the ns for each. */
function handOver(names) {
  const options = { defaultPriority: 'critical', retain: ['item:*'] };
  const source = new Nexus(options);
  for (let at = 0; at < names; at++) source.emit(`item:${at}`, at);
  return async () => {
    const [emitter, bus] = [createEmitter(), new Nexus(options)];
    const endpoints = [0, 1].map(() => new MessageNexus(new MittDriver(emitter)));
    let heard = 0;
    bus.on('item:*', () => void heard++);
    link(bus, endpoints[0], { accept: ['item:*'] });
    await nextTurn();
    const start = performance.now();
    link(source, endpoints[1], { send: ['item:*'] });
    await nextTurn();
    const ms = performance.now() - start;
    if (heard !== names) throw new Error(`${heard} handed over of ${names}`);
    for (const each of [bus, ...endpoints]) each.destroy();
    return (ms * 1e6) / names;
  };
}

export async function measureRetain() {
  const folder = mkdtempSync(join(tmpdir(), 'nexus-release-'));
  const cases = Object.entries({
    'an emit, in the first release': emits({}, unpackFirstRelease(folder)),
    'an emit, on a bus that retains nothing': emits({}),
    'an emit, with a replayMemory of 1': emits({ replayMemory: 1 }),
    'an emit, on a bus that retains other names': emits({ retain: ['session:*'] }),
    'an emit of a retained name': emits({ retain: ['theme'] }),
    'a hand-over of 100 names, for each': handOver(100),
    'a hand-over of 5,000 names, for each': handOver(5000),
  });
  const times = cases.map(() => []);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [at, [, run]] of cases.entries()) times[at].push(await run());
  }
  rmSync(folder, { recursive: true });
  header('case', 'time');
  cases.forEach(([title], at) => row(title, `${short(summarize(times[at]).median)} ns`));
}
