import { describeError } from './journal.js';

/** Long enough for the longest way, on the slowest lines. */
const PATIENT = 10_000;
export const LONGEST_DEADLINE = 20_000;
export const MOST_RETRIES = 5;

/** The events and requests of the honest stations. Each has an `id`, such as `a7`. */
export class Traffic {
  #count = 0;
  /** The requests that have a key of the caller's own, by caller, method and key. */
  #orders = new Map();

  constructor(world) {
    this.world = world;
  }

  /** Schedules volleys of messages, each from one station in one tick. */
  schedule(duration) {
    const { clock, random, stations } = this.world;
    for (let volley = 0; volley < 16; volley++) {
      const size = random.chance(0.04) ? 40 : random.between(1, 5);
      clock.after(random.between(0, duration), () => this.#volley(random.pick(stations), size));
    }
  }

  /** Every station emits once, and asks every other. */
  probe() {
    for (const station of this.world.stations) {
      this.#emit(station.life, { id: this.#nextId(station), isProbe: true });
      for (const { name } of this.#othersThan(station)) {
        const payload = { id: this.#nextId(station), isProbe: true };
        this.#request(station.life, `work:${name}`, payload, { timeout: PATIENT });
      }
    }
  }

  /**
   * Asks again for each order that has succeeded, where the store that saw it is still in use. A
   * gateway that has restarted passes on other keys for a caller with no identity, so that is left out.
   */
  recall() {
    const { journal, ends, lives } = this.world;
    const restarted = lives
      .filter((life) => life !== life.station.life)
      .map((life) => life.station);
    const successesOf = journal.byId('succeeded');
    const isRemembered = ({ end: { peer, memory } }) =>
      peer !== 'rogue' && ends.some((end) => end.memory === memory && end.status === 'online');
    for (const { station, method, idempotencyKey, payload } of this.#orders.values()) {
      const mayBeGateway = (other) => other !== station && method !== `work:${other.name}`;
      if (restarted.some(mayBeGateway) || !successesOf(payload.id).some(isRemembered)) continue;
      this.#request(station.life, method, payload, { timeout: PATIENT, idempotencyKey });
    }
  }

  #volley(station, size) {
    const { random, weather } = this.world;
    if (!station.life.isUp) return;
    for (let left = size; left > 0; left--) {
      const payload = { id: this.#nextId(station) };
      if (weather.flaws && random.chance(0.05)) payload.flaw = random.pick(['invalid', 'hangs']);
      if (random.chance(0.4)) this.#emit(station.life, payload);
      else this.#requestAnyhow(station, payload);
    }
  }

  #requestAnyhow(station, fresh) {
    const { clock, random, weather } = this.world;
    const method = `work:${random.pick(this.#othersThan(station)).name}`;
    const deadlines = weather.isFair ? [PATIENT] : [300, 2000, 5000, LONGEST_DEADLINE];
    const options = { timeout: random.pick(deadlines), signal: station.life.caller.signal };
    if (weather.retries && random.chance(0.3)) options.retryCount = random.between(0, MOST_RETRIES);
    if (weather.aborts && random.chance(0.3)) {
      const controller = new AbortController();
      clock.after(random.delay(3000), () => controller.abort());
      options.signal = controller.signal;
    }
    if (random.chance(0.6)) return this.#request(station.life, method, fresh, options);

    // All stations choose from the same few keys, and use them again, also after a restart.
    // A shared medium has no identities, so there a key is everybody's.
    const owner = this.world.shape === 'crowd' ? `-of-${station.name}` : '';
    const idempotencyKey = `order-${random.between(1, 2)}${owner}`;
    const name = `${station.name} ${method} ${idempotencyKey}`;
    const order = this.#orders.get(name) ?? { station, method, idempotencyKey, payload: fresh };
    this.#orders.set(name, order);
    this.#request(station.life, method, order.payload, { ...options, idempotencyKey });
  }

  #emit(life, payload) {
    const { id } = payload;
    this.world.journal.note('emitted', `${life.name} emits ${id}`, { id, life, payload });
    life.bus.emit(`news:${life.station.name}`, payload);
  }

  #request(life, method, payload, options) {
    const { journal } = this.world;
    const { id } = payload;
    const { signal, ...shown } = options;
    const text = `${life.name} requests ${method} ${id} ${JSON.stringify(shown)}`;
    const request = journal.note('requested', text, { id, life, payload, options });
    const settle = (kind, how, facts) => {
      request.outcome = journal.note(kind, `${life.name}'s ${id} ${how}`, { id, ...facts });
    };
    life.bus.request(method, payload, options).then(
      (result) => settle('resolved', `resolves with ${JSON.stringify(result)}`, { result }),
      (error) => settle('rejected', `rejects with ${describeError(error)}`, { error }),
    );
  }

  #nextId(station) {
    return station.name + ++this.#count;
  }

  #othersThan(station) {
    return this.world.stations.filter((other) => other !== station);
  }
}
