// Wears the built package out, each case in a process of its own under a memory cap. A case passes
// if its heap ends near where it began, with the bus still alive, and its process exits by itself.
// Then it plays the simulation of tests/simulation with fresh seeds.
// Usage: node bench/soak/run.js [case...]
//        node bench/soak/run.js simulation [seconds | shape seed]
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { cases } from './cases.js';
import { soakSimulation } from './simulation.js';

const HEAP_CAP_MB = 128;
const MOST_GROWTH_MB = 10;
const TIME_LIMIT_MS = 600_000;

/** Returns whether the case passed, and what to say about it. */
function judge(name) {
  const measure = fileURLToPath(new URL('measure.js', import.meta.url));
  const { status, signal, error, stdout } = spawnSync(
    process.execPath,
    ['--expose-gc', `--max-old-space-size=${HEAP_CAP_MB}`, measure, name],
    { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'], timeout: TIME_LIMIT_MS },
  );
  if (error?.code === 'ETIMEDOUT')
    return [false, stdout ? 'did not exit by itself' : 'did not finish'];
  if (status !== 0) return [false, `ended with ${error ?? signal ?? `code ${status}`}`];

  const { growth, ms } = JSON.parse(stdout);
  const mb = growth / 1e6;
  return [mb <= MOST_GROWTH_MB, `heap grew by ${mb.toFixed(1)} MB in ${(ms / 1000).toFixed(1)} s`];
}

const known = Object.keys(cases);
const chosen = process.argv.slice(2);
if (chosen[0] === 'simulation') {
  const passed = await soakSimulation(chosen.slice(1));
  // A log may be long, and `exit` would cut it short on a pipe.
  await new Promise((resolve) => process.stdout.write('', resolve));
  process.exit(passed ? 0 : 1);
}
const unknown = chosen.find((name) => !known.includes(name));
if (unknown) {
  console.error(`There is no case "${unknown}". The cases are: ${known.join(', ')}, simulation.`);
  process.exit(2);
}

for (const name of chosen.length ? chosen : known) {
  const [passed, verdict] = judge(name);
  console.log(`${passed ? 'ok  ' : 'FAIL'} ${name.padEnd(14)} ${verdict}`);
  if (!passed) process.exitCode = 1;
}
if (!chosen.length && !(await soakSimulation([]))) process.exitCode = 1;
