import { End } from './end.js';
import { CUT } from './socket-line.js';
import { Wire } from './wire.js';

/**
 * Like a port or a window. Each side keeps its endpoint until it restarts, they greet each other,
 * and what is posted while nobody listens is lost.
 */
export class PortLine {
  #isCut = false;
  #sides;

  constructor(world, ...sides) {
    this.world = world;
    this.name = sides.map(({ station }) => station.name).join('-');
    this.#sides = sides.map((side) => ({ ...side, wire: new Wire(world), end: undefined }));
  }

  /** One of its stations has started. */
  plugIn(station) {
    const near = this.#sides.find((side) => side.station === station);
    const far = this.#sides.find((side) => side !== near);
    const transmit = (text, lose) => {
      if (this.#isCut) return lose();
      near.wire.carry(() => (far.end?.status === 'online' ? far.end.deliver(text) : lose()), lose);
    };
    const status = this.#isCut ? 'connecting' : 'online';
    near.end = new End(this.world, near, { transmit, status, needsGreeting: true });
  }

  /** Each side notices in its own time, and both have before the line is back. */
  cut() {
    if (this.#isCut) return;
    const { clock, random, journal } = this.world;
    journal.note('change', `the line ${this.name} is cut`);
    this.#isCut = true;
    const outage = random.delay(3000);
    for (const { wire, end } of this.#sides) {
      wire.cut();
      clock.after(random.between(0, outage), () => end.become('offline', CUT));
    }
    clock.after(outage, () => {
      this.#isCut = false;
      for (const { end } of this.#sides) end.become('online');
    });
  }
}
