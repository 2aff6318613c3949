import { Nexus } from 'nexus-bus';
import { createDedupeStore } from 'nexus-bus/transports';
import { createHandler } from './handler.js';
import { describeError } from './journal.js';
import { addMiddleware } from './middleware.js';
import { createSchemas } from './schemas.js';
import { createProducer, rowsOf } from './streams.js';

/** More than all honest callers of a run need together, and less than one flood. */
export const STORE_SIZE = 120;

/**
 * A process with a bus. It answers `work:<its name>`, produces a stream, and hears all `news:*`. Each start begins a
 * new life, with a new bus and new endpoints.
 */
export class Station {
  lines = [];
  #starts = 0;

  constructor(world, name) {
    this.world = world;
    this.name = name;
  }

  start() {
    const { world } = this;
    const { journal, random } = world;
    // A store may be kept outside what restarts.
    if (!this.store || random.chance(0.5)) this.store = createDedupeStore({ maxSize: STORE_SIZE });
    const name = this.name + "'".repeat(this.#starts++);
    const life = { name, station: this, isUp: true, ends: [], caller: new AbortController() };
    life.bus = new Nexus({
      schemas: createSchemas(world),
      onError(error, { payload }) {
        const text = `${name} onError: ${describeError(error)}`;
        journal.note('error', text, { id: payload?.id, life, error });
      },
    });
    if (world.weather.middleware) addMiddleware(world, life);
    life.bus.on('news:*', (payload) => {
      journal.note('heard', `${name} hears ${payload.id}`, { id: payload.id, life });
    });
    life.bus.handleStream(rowsOf(this), createProducer(world, life));
    this.life = life;
    world.lives.push(life);
    journal.note('change', `${name} starts`);
    this.#handle(life);
    for (const line of this.lines) line.plugIn(this);
  }

  /** Takes the handler off the bus for a while. */
  restartHandler() {
    const { life } = this;
    const { clock, random, journal } = this.world;
    if (!life.isUp || !life.stopHandling) return;
    journal.note('change', `${life.name} has no handler`);
    life.stopHandling();
    life.stopHandling = undefined;
    clock.after(random.delay(3000), () => {
      if (!life.isUp) return;
      journal.note('change', `${life.name} has a handler again`);
      this.#handle(life);
    });
  }

  /** Stops in good order, at once, or with its lines cut first, and starts again. */
  async restart() {
    const { life, world } = this;
    const { clock, random, journal } = world;
    if (!life.isUp) return;
    const manner = random.pick(['closes', 'stops', 'crashes']);
    life.leftAt = journal.note('change', `${life.name} ${manner}`).step;
    life.isUp = false;
    if (manner === 'crashes') this.lines.forEach((line) => line.cut());
    if (manner === 'closes') {
      await Promise.all(life.ends.map(({ endpoint }) => endpoint.close({ timeout: 1000 })));
    }
    this.stop();
    await clock.sleep(random.delay(2000));
    if (!world.overAt) this.start();
  }

  stop() {
    const { life } = this;
    if (life.stoppedAt) return;
    life.isUp = false;
    life.stoppedAt = this.world.journal.note('change', `${life.name} is destroyed`);
    life.leftAt ??= life.stoppedAt.step;
    const isBusFirst = this.world.random.chance(0.5);
    if (isBusFirst) life.bus.destroy();
    // Nobody holds on to the endpoint of a connection that has closed: it has to end by itself.
    for (const end of life.ends) if (end.status !== 'closed') end.endpoint.destroy();
    if (!isBusFirst) life.bus.destroy();
  }

  #handle(life) {
    const { random, weather } = this.world;
    const options = { attempts: weather.retries ? random.pick([1, 1, 3]) : 1, backoff: 200 };
    const handler = createHandler(this.world, life);
    life.stopHandling = life.bus.handle(`work:${this.name}`, handler, options);
  }
}
