// Counts the writes of `persist` in a burst, and times the opening of an outbox, on IndexedDB.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { bundle, launchChromium } from './chromium.js';
import { header, row, short, summarize } from './report.js';

const EMITS = 10_000;
const ROUNDS = 15;

/** Runs in the page. Emits in `tasks` tasks, and restores the value on another bus. */
async function burst([count, tasks]) {
  const { Nexus, persist } = globalThis.nexus;
  const { put } = IDBObjectStore.prototype;
  let writes = 0;
  IDBObjectStore.prototype.put = function (...args) {
    writes++;
    return put.apply(this, args);
  };
  async function open() {
    const bus = new Nexus({ retain: ['count'] });
    await persist(bus, { name: `burst in ${tasks}`, events: ['count'] }).ready;
    return bus;
  }

  const bus = await open();
  const { port1, port2 } = new MessageChannel();
  const start = performance.now();
  for (let n = 1; n <= count; n++) {
    bus.emit('count', n);
    if (n % (count / tasks)) continue;
    await new Promise((resolve) => ((port1.onmessage = resolve), port2.postMessage(0)));
  }
  const time = performance.now() - start;
  await new Promise((resolve) => setTimeout(resolve, 1000));
  IDBObjectStore.prototype.put = put;
  return { writes, time, stored: (await open()).cursor('count').value };
}

/** Runs in the page. Gives, for each size, the µs a record of each round. The sizes take turns. */
async function openOutboxes([sizes, rounds]) {
  const { Nexus, outbox } = globalThis.nexus;
  const open = (bus, size) => outbox(bus, { name: `size ${size}`, requests: ['order:place'] });
  const pause = () => new Promise((resolve) => setTimeout(resolve, 100));
  for (const size of sizes) {
    const bus = new Nexus();
    const box = open(bus, size);
    for (let n = 0; n < size; n++) bus.request('order:place', { item: 'tea', n }).catch(() => {});
    while (box.pending.value.length < size) await pause();
    bus.destroy();
  }

  const times = sizes.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, size] of sizes.entries()) {
      await pause();
      const bus = new Nexus();
      const start = performance.now();
      const box = open(bus, size);
      await box.ready;
      if (box.pending.value.length !== size) throw new Error('Requests are missing');
      times[index].push(((performance.now() - start) * 1000) / size);
      bus.destroy();
    }
  }
  return times;
}

async function measureIn(page) {
  header(`${short(EMITS)} emits of a persisted name`, 'writes', 'time of the emits');
  for (const tasks of [1, 1000]) {
    const { writes, time, stored } = await page.evaluate(burst, [EMITS, tasks]);
    if (stored !== EMITS) throw new Error(`${stored} is stored, and not the last value`);
    row(tasks === 1 ? 'in one task' : `in ${short(tasks)} tasks`, writes, `${short(time)} ms`);
  }

  const sizes = [100, 1000];
  header('opening an outbox', 'for each record', 'quartiles');
  for (const [index, times] of (await page.evaluate(openOutboxes, [sizes, ROUNDS])).entries()) {
    const { low, median, high } = summarize(times);
    row(`${short(sizes[index])} records`, `${short(median)} µs`, `${short(low)} to ${short(high)}`);
  }
}

export async function measureStorage() {
  const browser = await launchChromium();
  if (!browser) return;
  // A blank page has no origin, and so no IndexedDB.
  const server = createServer((_, response) => response.end());
  try {
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const page = await browser.newPage();
    await page.goto(`http://127.0.0.1:${server.address().port}`);
    const entries = `export { Nexus } from '../dist/index.js'; export * from '../dist/storage.js'`;
    const options = { globalName: 'nexus', tsconfigRaw: {} };
    await page.addScriptTag({ content: await bundle(entries, options) });
    await measureIn(page);
  } finally {
    await browser.close();
    server.close();
  }
}
