import { End } from './end.js';
import { Wire } from './wire.js';

export const CUT = { code: 1006, reason: 'cut' };

/**
 * Like a WebSocket. The client keeps its endpoint and reconnects. The server makes an endpoint for
 * each connection, with the client's name as its identity, and one store for all.
 */
export class SocketLine {
  #client;
  #connection;
  #wires;

  constructor(world, clientSide, serverSide) {
    Object.assign(this, { world, clientSide, serverSide });
    this.name = `${clientSide.station.name}-${serverSide.station.name}`;
    this.#wires = { up: new Wire(world), down: new Wire(world) };
  }

  /** One of its stations has started. */
  plugIn(station) {
    if (station === this.clientSide.station) {
      const client = new End(this.world, this.clientSide, {
        status: 'connecting',
        transmit: (text, lose) => this.#carry(client.connection, 'up', text, lose),
        onDestroy: () => this.#hangUp(client.connection, 'up'),
      });
      this.#client = client;
    }
    this.#connect();
  }

  /** Each side notices in its own time. The server may do so after the client has come back. */
  cut() {
    const connection = this.#connection;
    if (!connection || connection.isCut) return;
    const { clock, random, journal } = this.world;
    journal.note('change', `the line ${this.name} is cut`);
    connection.isCut = true;
    this.#wires.up.cut();
    this.#wires.down.cut();
    clock.after(random.delay(2000), () => connection.server.become('closed', CUT));
    clock.after(random.delay(1000), () => this.#drop(connection, CUT));
  }

  #connect() {
    const client = this.#client;
    const { life, store } = this.serverSide.station;
    if (this.#connection || !life?.isUp || !client?.life.isUp || client.status === 'closed') return;
    const connection = { client, isCut: false };
    connection.server = new End(this.world, this.serverSide, {
      store,
      transmit: (text, lose) => this.#carry(connection, 'down', text, lose),
      onDestroy: () => this.#hangUp(connection, 'down'),
    });
    this.#connection = connection;
    client.connection = connection;
    client.become('online');
  }

  #carry(connection, direction, text, lose) {
    if (connection.isCut) return lose();
    const receiver = direction === 'up' ? connection.server : connection.client;
    const isHeard = () => this.#connection === connection && receiver.status === 'online';
    this.#wires[direction].carry(() => (isHeard() ? receiver.deliver(text) : lose()), lose);
  }

  /** The news of a close travels behind the last frames. */
  #hangUp(connection, direction) {
    if (!connection || connection.isCut) return;
    const detail = { code: 1001, reason: 'going away' };
    this.#wires[direction].carry(() => {
      connection.server.become('closed', detail);
      this.#drop(connection, detail);
    });
  }

  #drop(connection, detail) {
    if (this.#connection !== connection) return;
    this.#connection = undefined;
    connection.client.become('offline', detail);
    this.world.clock.after(this.world.random.delay(2000), () => this.#connect());
  }
}
