import { End } from './end.js';
import { CUT } from './socket-line.js';
import { Wire } from './wire.js';

/** Like tabs or NATS. Every station hears every frame, and is not told when another goes. */
export class SharedLine {
  #sides;

  constructor(world, sides) {
    this.world = world;
    this.#sides = sides.map((side) => ({ ...side, wire: new Wire(world), end: undefined }));
  }

  /** One of its stations has started. */
  plugIn(station) {
    const near = this.#sides.find((side) => side.station === station);
    const transmit = (text, lose) => {
      for (const far of this.#sides.filter((side) => side !== near)) {
        far.wire.carry(() => (far.end.status === 'online' ? far.end.deliver(text) : lose()), lose);
      }
    };
    near.end = new End(this.world, near, { transmit, shared: true });
  }

  /** One station is off the medium for a while. */
  cut() {
    const { clock, random } = this.world;
    const { end, wire } = random.pick(this.#sides);
    wire.cut();
    end.become('offline', CUT);
    clock.after(random.delay(3000), () => end.become('online'));
  }
}
