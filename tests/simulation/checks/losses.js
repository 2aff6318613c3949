import { NexusError, NexusErrorCode } from 'nexus-bus';
import { SLOWEST_INTERCEPTOR } from '../end.js';
import { SOLD_OUT } from '../handler.js';

const { Destroyed, Disconnected, InternalError, InvalidParams } = NexusErrorCode;
const { MethodNotFound, SendFailed, Timeout } = NexusErrorCode;

/** Each loss was told to somebody, with its cause. */
export function* lossesTold(world) {
  yield* eventsTakenIn(world);
  yield* eventsPassedOn(world);
  yield* failuresExplained(world);
  yield* noSuccessDenied(world);
}

// Events are followed hop by hop. Between the hops lies the line, which loses a frame only when
// the connection ends, and then the driver's status tells.

const isEvent = ({ message }) => message.method?.startsWith('news:');
const hasCause = ({ kind, error }) => kind !== 'error' || error instanceof NexusError;

/** What a driver has brought was heard or reported, unless the app destroyed the bus over it. */
function* eventsTakenIn({ journal }) {
  const fatesOf = journal.byId('heard', 'error');
  for (const { id, at, end } of journal.all('received').filter(isEvent)) {
    const { life } = end;
    if (fatesOf(id).some((fate) => fate.life === life && hasCause(fate))) continue;
    const longestWait = SLOWEST_INTERCEPTOR + life.bus.config.requestTimeout;
    if (life.stoppedAt.at <= at + longestWait) continue;
    yield [`${life.name} received ${id}, and neither heard nor reported it`, id];
  }
}

/** What a bus has heard went out on each link that it had all the while, or was reported. */
function* eventsPassedOn({ journal }) {
  const entriesOf = journal.byId('emitted', 'received', 'sent', 'error');
  for (const { id, life, step } of journal.all('heard')) {
    const here = entriesOf(id).filter((entry) => (entry.life ?? entry.end.life) === life);
    for (const end of life.ends) {
      if (end.openedAt > here[0].step || end.closedAt < step) continue;
      if (here.some((entry) => entry.end === end && hasCause(entry))) continue;
      yield [`${end.name} neither sent nor reported ${id}`, id];
    }
  }
}

/** A request fails only for a cause that was there, and names it. */
function* failuresExplained(world) {
  for (const request of world.journal.all('requested')) {
    const { id, outcome } = request;
    if (outcome?.kind !== 'rejected' || isExplained(world, request)) continue;
    yield [`${id} failed with "${outcome.error.message}", for which there was no cause`, id];
  }
}

/** An error that says that a request did not run is true, unless a restart has wiped the record. */
function* noSuccessDenied({ journal, weather }) {
  if (weather.restarts) return;
  const successesOf = journal.byId('succeeded');
  for (const { id, options, outcome } of journal.all('requested')) {
    const isDenial = [MethodNotFound, InternalError, SendFailed].includes(outcome?.error?.code);
    // The rogue's copy, and a later request with the same key, may succeed.
    if (!isDenial || options.idempotencyKey) continue;
    if (successesOf(id).every(({ end }) => end.peer === 'rogue')) continue;
    yield [`${id} succeeded, but its caller was told "${outcome.error.message}"`, id];
  }
}

export function isExplained(
  { weather, shape, calmAt, overAt },
  { life, payload, options, outcome },
) {
  const { error, step } = outcome;
  if (options.signal?.aborted && error === options.signal.reason) return true;
  if (!(error instanceof NexusError)) return false;
  // Of all stations that are destroyed, only the caller's own ends a request for good.
  if (error.code === Destroyed) return life.leftAt < step;
  if (step > overAt) return error.code === Disconnected;
  if (step > calmAt || weather.isFair) return false;

  switch (error.code) {
    case Timeout:
      return true;
    case Disconnected:
      // A retry found the queue full, after a try that may have run.
      if (error.message.includes('not sent again')) return weather.shortQueues;
      return weather.restarts || (weather.cuts && error.data?.reason === 'cut');
    case SendFailed:
      return weather.shortQueues;
    case InvalidParams:
      return payload.flaw === 'invalid';
    case MethodNotFound:
      return shape === 'ring' && weather.handlerRestarts;
    case InternalError:
    case SOLD_OUT:
      return error.message.endsWith(payload.id);
    default:
      return false;
  }
}
