import { End } from './end.js';
import { STORE_SIZE } from './station.js';

const RUBBISH = [
  '',
  '{"jsonrpc":',
  'null',
  '[]',
  '[[]]',
  JSON.stringify(Array(500).fill(1)),
  '{"jsonrpc":"2.0","id":{},"method":7}',
  '{"jsonrpc":"2.0","id":1,"result":1,"error":1}',
  '{"jsonrpc":"2.0","id":null,"error":{"code":"x"}}',
  '{"jsonrpc":"2.0","id":1,"method":"__proto__","params":{"__proto__":{"id":1}}}',
  '{"jsonrpc":"2.0","method":"chat","params":null,"metadata":{"nexusEvent":{}}}',
  '{"jsonrpc":"2.0","id":2,"method":"rpc.nexus.cancel","params":[]}',
  '{"jsonrpc":"2.0","method":"rpc.nexus.bye"}',
];

const ODD_VALUES = [null, -1, 0, 1e308, '', 'x'.repeat(3000), [], [null], {}];

/**
 * A client of the first station that has logged in as itself, and then misbehaves. It even knows
 * the ids and keys of the other clients' calls.
 */
export class Rogue {
  #count = 0;
  #end;

  constructor(world) {
    this.world = world;
    this.station = world.stations[0];
    this.method = `work:${this.station.name}`;
  }

  schedule(duration) {
    const { clock, random } = this.world;
    const deeds = ['flood', 'stall', 'sendRubbish', 'imitate', 'imitate', 'imitate', 'leave'];
    for (let left = 8; left > 0; left--) {
      clock.after(random.between(0, duration), () => this.#do(random.pick(deeds)));
    }
  }

  flood() {
    const name = this.world.random.pick([this.method, 'unknown']);
    const calls = Array.from({ length: STORE_SIZE + 20 }, () => this.#call(name));
    if (this.world.random.chance(0.5)) this.#send(calls);
    else calls.forEach((call) => this.#send(call));
  }

  stall() {
    const params = { id: 'rogue', flaw: 'hangs' };
    this.#send({ jsonrpc: '2.0', method: 'chat', params });
    this.#send({ ...this.#call(this.method), params });
  }

  sendRubbish() {
    const { pick } = this.world.random;
    for (let left = 5; left > 0; left--) this.#end.deliver(pick(RUBBISH));
    for (const name of ['nexusKey', 'nexusAttempt', 'nexusVia', 'nexusTimeout']) {
      this.#send({ ...this.#call(this.method), metadata: { [name]: pick(ODD_VALUES) } });
    }
  }

  /** Repeats, cancels and answers the latest calls of others. */
  imitate() {
    const isCall = ({ message }) => message.id && message.method?.startsWith('work:');
    for (const { message } of this.world.journal.all('sent').filter(isCall).slice(-5)) {
      const { id, from } = message;
      this.#send(message);
      this.#send({ jsonrpc: '2.0', id: 0, from, method: 'rpc.nexus.cancel', params: { id } });
      this.#send({ jsonrpc: '2.0', id, result: { id: 'forged' } });
    }
  }

  leave() {
    this.#end.become('closed', { code: 1006 });
  }

  #do(deed) {
    if (!this.station.life.isUp) return;
    if (!this.#end || this.#end.status === 'closed') this.#connect();
    this.world.journal.note('change', `the rogue: ${deed}`);
    this[deed]();
  }

  /** What it is sent is in the journal. It reads none of it. */
  #connect() {
    const { station, method } = this;
    const side = { station, peer: 'rogue', send: ['news:*'], accept: [method, 'chat'] };
    this.#end = new End(this.world, side, { store: station.store, transmit() {} });
  }

  #call(method) {
    const id = ++this.#count;
    const metadata = { nexusKey: `order-${id}` };
    return { jsonrpc: '2.0', id, from: 'rogue', method, params: { id: `rogue${id}` }, metadata };
  }

  #send(frame) {
    this.#end.deliver(JSON.stringify(frame));
  }
}
