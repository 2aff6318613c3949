import { SLOWEST_INTERCEPTOR } from '../end.js';
import { MOST_RETRIES } from '../traffic.js';

/** Each sender's messages came in order, and no event came twice. */
export function* inOrder(world) {
  const { journal, lives } = world;
  const originsOf = journal.byId('emitted', 'requested');
  const arrivals = journal
    .all('heard', 'started')
    .filter(({ id, end }) => originsOf(id).length === 1 && end?.peer !== 'rogue');

  for (const life of lives) {
    const heard = new Set();
    /** For each stream, the origin of the latest message that has come. */
    const latest = new Map();
    for (const { kind, id } of arrivals.filter((arrival) => arrival.life === life)) {
      if (kind === 'heard' && heard.has(id)) yield [`${life.name} heard ${id} twice`, id];
      heard.add(id);

      const [origin] = originsOf(id);
      const stream = streamOf(world, origin);
      const ahead = latest.get(stream);
      if (!ahead || ahead.step <= origin.step) latest.set(stream, origin);
      else if (!mayBeLate(world, origin)) {
        yield [`${ahead.id} overtook ${id} on the way to ${life.name}`, id, ahead.id];
      }
    }
  }
}

/** In a ring, events take the shortest way and requests don't. */
const streamOf = ({ shape }, { life, kind }) => (shape === 'ring' ? life.name + kind : life.name);

/** Whether an event was lost on one of the ways round a ring, and so may come by the longer. */
function tookDetour({ shape, weather, journal, stations }, { id, life }) {
  if (shape !== 'ring') return false;
  // Its sender sends two copies, and every other station one.
  const copies = journal.byId('received')(id);
  const losses = journal.byId('lost', 'error')(id);
  // If a line of its sender was down, a copy that comes round the ring makes up the number.
  const ways = journal
    .byId('sent')(id)
    .filter(({ end }) => end.life === life && end.peer !== 'rogue');
  const isCopyMissing = ways.length < 2 || copies.length < stations.length + 1;
  return weather.restarts || losses.length > 0 || isCopyMissing;
}

/** A restarted bus is a new peer. What its forerunner sent may come back to it, and go on from there. */
function isEcho({ journal }, id) {
  const livesThat = (kind) =>
    journal
      .byId(kind)(id)
      .map(({ end }) => end.life);
  const senders = livesThat('sent');
  const isForerunner = (one, of) => one.station === of.station && one.leftAt < of.leftAt;
  return livesThat('received').some((life) => senders.some((sender) => isForerunner(sender, life)));
}

/** On one medium the tries of a request share its deadline, so one may run out in an interceptor. */
function mayExpireUnsent({ shape, weather }, { timeout }) {
  const shortestTry = timeout / (MOST_RETRIES + 1);
  return shape === 'crowd' && weather.interceptors && shortestTry <= 2 * SLOWEST_INTERCEPTOR;
}

function mayBeLate(world, origin) {
  const { kind, id, options } = origin;
  const { retries, cuts, restarts, handlerRestarts, failingHandlers, shortQueues, flaws } =
    world.weather;
  if (kind === 'emitted') return tookDetour(world, origin) || isEcho(world, id);
  // A retry goes behind what was sent meanwhile, and nothing waits for a request that has to wait.
  const mayFail = failingHandlers || shortQueues || flaws || mayExpireUnsent(world, options);
  const isRetried = retries && mayFail;
  return isRetried || cuts || restarts || handlerRestarts;
}
