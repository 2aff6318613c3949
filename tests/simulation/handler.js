import { NexusError } from 'nexus-bus';

export const SOLD_OUT = 409;

/**
 * A handler that may be slow, fail, or hang, and may or may not heed its signal. To succeed is to
 * have the effect that must not happen twice.
 */
export function createHandler({ clock, random, weather, journal }, life) {
  return ({ id, isProbe }, { context: end, signal, idempotencyKey: key }) => {
    const note = (kind, text) =>
      journal.note(kind, `${life.name} ${text} ${id}, from ${end.name}`, { id, life, end, key });
    const isMoody = (mood, odds) => weather[mood] && !isProbe && random.chance(odds);
    const heedsSignal = random.chance(0.5);

    function finish() {
      if (heedsSignal && signal.aborted) {
        note('failed', 'gives up');
        throw signal.reason;
      }
      if (isMoody('failingHandlers', 0.4)) {
        note('failed', 'fails');
        throw random.chance(0.8) ? new Error(`Broken ${id}`) : soldOut(id);
      }
      return { id, caller: end.peer, step: note('succeeded', 'succeeds with').step };
    }

    note('started', 'starts');
    // The rogue may ask for no deadline at all, and a server that allows it waits for good.
    if (isMoody('slowHandlers', 0.05) && end.peer !== 'rogue') return new Promise(() => {});
    if (isMoody('slowHandlers', 0.6)) return clock.sleep(random.delay(8000)).then(finish);
    return random.chance(0.5) ? finish() : Promise.resolve().then(finish);
  };
}

const soldOut = (id) => new NexusError(`Sold out ${id}`, SOLD_OUT);
