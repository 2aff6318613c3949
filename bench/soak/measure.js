// Runs one case, and prints how far it has grown the heap. Nothing here ends the process.
import { setTimeout as sleep } from 'node:timers/promises';
import { cases } from './cases.js';

async function heapUsed() {
  // What a WeakRef holds can be collected only in a later task.
  for (let round = 0; round < 2; round++) {
    await sleep(10);
    globalThis.gc();
  }
  return process.memoryUsage().heapUsed;
}

const before = await heapUsed();
const start = performance.now();
const { alive, close } = await cases[process.argv[2]]();
const ms = performance.now() - start;
// Garbage cannot leak, so what the case has worn out stays reachable.
globalThis.alive = alive;
console.log(JSON.stringify({ growth: (await heapUsed()) - before, ms }));
close?.();
