import { ownAnswers } from './checks/answers.js';
import { allCleared } from './checks/cleared.js';
import { noteTimers, nothingLeft } from './checks/leftovers.js';
import { lossesTold } from './checks/losses.js';
import { settledAndOnce } from './checks/once.js';
import { inOrder } from './checks/order.js';
import { streamsWhole } from './checks/streams.js';
import { Clock } from './clock.js';
import { takeOverHost } from './host.js';
import { Journal } from './journal.js';
import { createRandom } from './random.js';
import { Rogue } from './rogue.js';
import { shapes } from './shapes.js';
import { Streams } from './streams.js';
import { LONGEST_DEADLINE, Traffic } from './traffic.js';
import { chooseWeather, scheduleTroubles } from './weather.js';

/** Each yields what is wrong with a run: a sentence, and the ids that it is about. */
const checks = {
  settledAndOnce,
  ownAnswers,
  inOrder,
  lossesTold,
  streamsWhole,
  allCleared,
  nothingLeft,
};

/** The ms in which there is traffic and trouble. */
const STORM = 10_000;
/** Each of four hops may give a late try the whole deadline anew. */
const CALM = 5 * LONGEST_DEADLINE;

export const SHAPES = Object.keys(shapes);

/** Plays the run that a shape and a seed stand for, and checks it. */
export async function simulate(shape, seed) {
  const clock = new Clock();
  const random = createRandom(seed);
  const journal = new Journal(clock);
  const weather = chooseWeather(random);
  const parts = { stations: [], lives: [], lines: [], ends: [] };
  const world = { shape, seed, clock, random, journal, weather, ...parts };
  const restoreHost = takeOverHost(world);
  try {
    await play(world);
  } catch (cause) {
    throw new Error(`${titleOf(world)}\n${journal.tell()}`, { cause });
  } finally {
    restoreHost();
  }

  const faults = Object.entries(checks).flatMap(([check, find]) =>
    Array.from(find(world), ([text, ...ids]) => ({ check, text, ids })),
  );
  return { journal, faults, report: faults.length ? describeFault(world, faults[0]) : undefined };
}

async function play(world) {
  const { clock, random, weather, journal, stations } = world;
  const traffic = new Traffic(world);
  const streams = new Streams(world);
  shapes[world.shape](world);
  for (const station of stations) station.start();
  traffic.schedule(STORM);
  streams.schedule(STORM);
  scheduleTroubles(world, STORM);
  if (weather.rogue) new Rogue(world).schedule(STORM);

  if (weather.endsAbruptly) {
    await clock.advance(random.between(0, STORM));
  } else {
    await clock.advance(STORM + CALM);
    world.calmAt = journal.note('change', 'all is calm, and has to work again').step;
    traffic.probe();
    traffic.recall();
    streams.probe();
    await clock.advance(LONGEST_DEADLINE / 2);
    noteTimers(world, 'with nothing to do');
  }

  world.overAt = journal.note('change', 'the run is over').step;
  for (const station of stations) station.stop();
  await clock.advance(0);
  noteTimers(world, 'with all destroyed');
  // Handlers, schemas, middleware and interceptors that were at work come to their end.
  await clock.advance(CALM);
}

function titleOf({ shape, seed, weather }) {
  const troubles = Object.keys(weather).filter((name) => weather[name] === true);
  return `${shape}, seed ${seed} (${[`latency ${weather.latency}`, ...troubles].join(', ')})`;
}

function describeFault(world, { check, text, ids }) {
  const again = `To see all of it: npm run soak -- simulation ${world.shape} ${world.seed}`;
  return [titleOf(world), `${check}: ${text}`, world.journal.tell(ids), again].join('\n');
}
