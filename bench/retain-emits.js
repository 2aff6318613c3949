// A worker thread of retain.js. At each message it makes a round of critical emits of `theme` to one
// listener, and answers with the ns for each.
import { parentPort, workerData } from 'node:worker_threads';

const EMITS = 100_000;

const { Nexus } = await import(workerData.library);
const bus = new Nexus({ defaultPriority: 'critical', ...workerData.options });
let heard;
bus.on('theme', () => void heard++);

parentPort.on('message', () => {
  heard = 0;
  const start = performance.now();
  for (let at = 0; at < EMITS; at++) bus.emit('theme', at);
  const ms = performance.now() - start;
  if (heard !== EMITS) throw new Error(`${heard} heard of ${EMITS}`);
  parentPort.postMessage((ms * 1e6) / EMITS);
});
