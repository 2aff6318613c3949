/** One direction of a line. It delays frames, keeps their order, and loses them when it is cut. */
export class Wire {
  #inFlight = [];
  #freeAt = 0;

  constructor(world) {
    this.world = world;
  }

  /** Calls `arrive` later, or `lose` if a cut comes first. */
  carry(arrive, lose = arrive) {
    const { clock, random, weather } = this.world;
    const frame = { lose };
    this.#inFlight.push(frame);
    this.#freeAt = Math.max(this.#freeAt, clock.now + random.delay(weather.latency));
    clock.after(this.#freeAt - clock.now, () => {
      if (this.#inFlight[0] !== frame) return;
      this.#inFlight.shift();
      arrive();
    });
  }

  cut() {
    for (const { lose } of this.#inFlight.splice(0)) lose();
  }
}
