import { describeError } from './journal.js';

/** The name of the stream that a station produces. The lists of its links take it as a request. */
export const rowsOf = ({ name }) => `work:${name}-rows`;

/** Longer than the longest way takes there and back, on the slowest lines. */
const PATIENT = 10_000;

/** A producer that may be slow or fail. Each chunk says whose it is. */
export function createProducer({ clock, random, weather, journal }, life) {
  return async function* ({ id, length, isProbe }) {
    const run = journal.note('producing', `${life.name} starts to produce ${id}`, { id, life });
    const isMoody = (mood, odds) => weather[mood] && !isProbe && random.chance(odds);
    const stream = journal.all('streamed').find((entry) => entry.id === id);
    run.mostAhead = 0;
    try {
      for (let index = 0; index < length; index++) {
        if (isMoody('slowHandlers', 0.02)) await clock.sleep(random.delay(3000));
        if (isMoody('failingHandlers', 0.005)) {
          run.failedAt = index;
          throw new Error(`Broken ${id}`);
        }
        run.mostAhead = Math.max(run.mostAhead, index + 1 - stream.chunks.length);
        yield { id, index, run: run.step };
      }
    } finally {
      run.isClosed = true;
      journal.note('produced', `${life.name} stops producing ${id}`, { id });
    }
  };
}

/** The streams of the honest stations. Each has an `id`, such as `a-stream7`. */
export class Streams {
  #count = 0;

  constructor(world) {
    this.world = world;
  }

  schedule(duration) {
    const { clock, random, stations } = this.world;
    for (let left = 5; left > 0; left--) {
      clock.after(random.between(0, duration), () => this.#readAnyhow(random.pick(stations)));
    }
  }

  /** Every station reads more than one window from the next. */
  probe() {
    const { stations } = this.world;
    stations.forEach(({ life }, index) => {
      const producer = stations[(index + 1) % stations.length];
      void this.#read(life, producer, { length: 70, isProbe: true }, { idleTimeout: PATIENT });
    });
  }

  #readAnyhow(station) {
    const { clock, random, weather, stations } = this.world;
    if (!station.life.isUp) return;
    const producer = random.pick(stations.filter((other) => other !== station));
    const length = random.pick([0, 3, 70, 140]);
    const options = { idleTimeout: weather.isFair ? PATIENT : random.pick([300, 2000, PATIENT]) };
    if (weather.aborts && random.chance(0.3)) {
      const controller = new AbortController();
      clock.after(random.delay(3000), () => controller.abort());
      options.signal = controller.signal;
    }
    const habits = {
      pausesAt: random.between(0, 2 * length),
      leavesAt: random.chance(0.2) ? random.between(1, length + 1) : undefined,
    };
    void this.#read(station.life, producer, { length }, options, habits);
  }

  async #read(life, producer, wishes, options, { pausesAt, leavesAt } = {}) {
    const { clock, random, journal } = this.world;
    const id = `${life.station.name}-stream${++this.#count}`;
    const payload = { id, ...wishes };
    const text = `${life.name} streams ${id} from ${producer.name}: ${wishes.length} chunks`;
    const stream = journal.note('streamed', text, { id, life, payload, options, chunks: [] });
    const end = (kind, how, facts) => {
      const after = `after ${stream.chunks.length} chunks`;
      stream.outcome = journal.note(kind, `${id} ${how} ${after}`, { id, ...facts });
    };
    try {
      for await (const chunk of life.bus.stream(rowsOf(producer), payload, options)) {
        const count = stream.chunks.push(chunk);
        if (count === leavesAt) return end('left', 'is left');
        if (count === pausesAt) await clock.sleep(random.delay(4000));
      }
      end('completed', 'completes');
    } catch (error) {
      end('broke', `throws ${describeError(error)}`, { error });
    }
  }
}
