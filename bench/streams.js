// Compares a stream with plain events on one port, and watches the heaps behind a slow reader.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { header, row, short, summarize } from './report.js';
import { createSide } from './streams-side.js';

const ROUNDS = 11;
const COUNT = 20_000;
const MILLION = 1_000_000;

/** How many a second a piece of work gets through, and the µs of CPU time, of both threads, for each. */
async function measure(work) {
  const [start, cpu] = [performance.now(), process.cpuUsage()];
  const received = await work();
  if (received !== COUNT) throw new Error(`${received} arrived of ${COUNT}`);
  const { user, system } = process.cpuUsage(cpu);
  return { rate: (COUNT * 1000) / (performance.now() - start), cpu: (user + system) / COUNT };
}

/** The side that counts is the one that receives. */
async function compare(title, bus, side) {
  const rounds = [];
  for (let round = 0; round < ROUNDS; round++) {
    const events = await measure(() => bus.request(`${side}:countEvents`, COUNT));
    const chunks = await measure(() => bus.request(`${side}:countChunks`, COUNT));
    rounds.push({ events, chunks });
  }
  const median = (read) => short(summarize(rounds.map(read)).median);
  const cell = (kind) =>
    `${median((each) => each[kind].rate)}/s, ${median((each) => each[kind].cpu)} µs`;
  const {
    low,
    median: ratio,
    high,
  } = summarize(rounds.map(({ events, chunks }) => chunks.rate / events.rate));
  row(title, cell('events'), cell('chunks'), `${short(ratio)}× (${short(low)} to ${short(high)})`);
}

async function watchHeaps(bus) {
  header('chunks read, by a slow reader', "reader's heap", "producer's heap");
  const heapOf = async (side) => `${((await bus.request(`${side}:heap`)) / 1e6).toFixed(2)} MB`;
  let read = 0;
  for await (const { index } of bus.stream('worker:chunks', MILLION + 1000)) {
    if (index !== read++) throw new Error(`Chunk ${index} is out of place`);
    if (read % 4 === 0) await nextTurn();
    if (read !== 1000 && read % (MILLION / 4) !== 0) continue;
    row(read.toLocaleString('en'), await heapOf('main'), await heapOf('worker'));
  }
}

export async function measureStreams() {
  const worker = new Worker(new URL('streams-side.js', import.meta.url));
  const bus = createSide(worker, 'main', 'worker');
  header('on one port, with CPU time each', 'events', 'chunks', 'chunks to events');
  await compare('to a worker', bus, 'worker');
  await compare('from a worker', bus, 'main');
  await watchHeaps(bus);
  bus.destroy();
  await worker.terminate();
}
