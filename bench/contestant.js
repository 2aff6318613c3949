// One library in one case, in a process of its own. It runs a round whenever it is asked.
import { cases } from './cases/index.js';
import { tally } from './listeners.js';

const ROUND_MS = 100;
const [title, library] = process.argv.slice(2);
const { prepare, batch = 1 } = cases.find((each) => each.title === title);
const run = await prepare(library);

async function millisecondsFor(count) {
  tally.calls = tally.sum = 0;
  const start = performance.now();
  const expected = await run(count);
  const took = performance.now() - start;
  await run.untimed?.();
  if (tally.calls !== expected || tally.sum !== expected) {
    throw new Error(`${library}, ${title}: ${tally.calls} deliveries in place of ${expected}`);
  }
  return took;
}

// Finding how many operations fill a round also warms the code up. It is found twice, as the
// first time may meet code that is not yet compiled.
let count = batch;
for (let pass = 0; pass < 2; pass++) {
  while ((await millisecondsFor(count)) < ROUND_MS / 2) count *= 2;
}

process.on('message', async () => process.send(((await millisecondsFor(count)) * 1e6) / count));
process.on('disconnect', () => process.exit());
process.send('ready');
