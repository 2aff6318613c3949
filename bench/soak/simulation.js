import { randomInt } from 'node:crypto';
import { SHAPES, simulate } from '../../tests/simulation/simulate.js';

const DEFAULT_SECONDS = 300;

/** Plays fresh seeds for some seconds, or a single run with all of its log. Returns whether it passed. */
export async function soakSimulation([first = DEFAULT_SECONDS, seed]) {
  if (SHAPES.includes(first) && Number.isInteger(Number(seed))) return replay(first, Number(seed));
  if (Number(first) > 0) return search(Number(first));
  console.error(`Give the simulation its seconds, or a shape (${SHAPES.join(', ')}) and a seed.`);
  return false;
}

async function replay(shape, seed) {
  const { journal, faults } = await simulate(shape, seed);
  console.log(journal.tell());
  for (const { check, text } of faults) console.log(`FAIL ${check}: ${text}`);
  return faults.length === 0;
}

async function search(seconds) {
  const endsAt = Date.now() + seconds * 1000;
  const firstSeed = randomInt(1e9);
  let seed = firstSeed;
  for (; Date.now() < endsAt; seed++) {
    for (const shape of SHAPES) {
      const { report } = await simulate(shape, seed);
      if (!report) continue;
      console.log(`FAIL simulation     ${report}`);
      return false;
    }
  }
  console.log(`ok   simulation     seeds ${firstSeed} to ${seed - 1}, as ${SHAPES.join(', ')}`);
  return true;
}
