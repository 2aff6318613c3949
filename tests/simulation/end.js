import { BaseDriver, link, MessageNexus } from 'nexus-bus/transports';
import { describeError } from './journal.js';

export const SLOWEST_INTERCEPTOR = 50;

/** A station's end of a line: a driver, with an endpoint and a link on it. */
export class End extends BaseDriver {
  /** The request that each call on this end belongs to, by the call's id. */
  #requests = new Map();

  /**
   * @param side `{ station, peer, send, accept, retries }`
   * @param options `transmit(text, lose)` and `onDestroy()` lead to the line. `store` is for a server.
   * The rest is the driver's first `status`, and its `needsGreeting` and `shared`.
   */
  constructor(world, side, { transmit, onDestroy, store, status, ...traits }) {
    super();
    const { journal, weather } = world;
    const { station, peer, send, accept, retries } = side;
    Object.assign(this, { world, transmit, onDestroy, peer, ...traits });
    this.life = station.life;
    this.name = `${this.life.name}>${peer}/${world.ends.push(this)}`;
    this.openedAt = journal.entries.length;
    /** What remembers the keys of the calls that come in here. */
    this.memory = store ?? this;
    if (status) this.setStatus(status);

    const asServer = store && { dedupe: store, identity: peer };
    const { maxQueueSize } = weather;
    this.endpoint = new MessageNexus(this, { maxQueueSize, exposeStack: false, ...asServer });
    this.endpoint.onError((error, { message }) => {
      const facts = { id: message?.params?.id, end: this, life: this.life, error };
      journal.note('error', `${this.name} onError: ${describeError(error)}`, facts);
    });
    if (weather.interceptors) addInterceptors(world, this.endpoint);
    link(this.life.bus, this.endpoint, { send, accept, context: this, ...retries });
    this.life.ends.push(this);
  }

  send(frame) {
    const text = this.serialize(frame);
    this.#note('sent', frame);
    this.transmit(text, () => this.#note('lost', frame));
  }

  /** Hands on what the line has brought. The rogue's rubbish is not noted. */
  deliver(text) {
    if (this.peer !== 'rogue') this.#note('received', JSON.parse(text));
    this.receive(text);
  }

  become(status, detail) {
    if (this.status === status || this.status === 'closed') return;
    const { step } = this.world.journal.note('change', `${this.name} is ${status}`);
    if (status === 'closed') this.closedAt = step;
    this.setStatus(status, detail);
  }

  destroy() {
    if (this.status === 'closed') return;
    this.become('closed', { code: 1001, reason: 'going away' });
    this.onDestroy?.();
  }

  #note(kind, frame) {
    for (const message of messagesIn(frame)) {
      const isCancel = message.method === 'rpc.nexus.cancel';
      const callId = isCancel ? message.params.id : message.id;
      const isAboutCall = isCancel || !message.method;
      const id = isAboutCall ? this.#requests.get(callId) : message.params?.id;
      if (callId && id) this.#requests.set(callId, id);
      const text = `${this.name} ${kind} ${describe(message, id)}`;
      this.world.journal.note(kind, text, { id, end: this, message });
    }
  }
}

/** The messages of a frame, which may be a batch or a burst. */
function messagesIn(frame) {
  if (frame.method !== 'rpc.nexus.burst') return [frame].flat();
  const messages = [];
  const rows = [...frame.params.rows];
  while (rows.length > 0) {
    messages.push(typeof rows[0] === 'object' ? rows.shift() : fromRow(rows.splice(0, 4), frame));
  }
  return messages;
}

function fromRow([id, method, value, metadata], { from }) {
  const message = method ? { id, method, from, params: value } : { id, result: value };
  return metadata ? { ...message, metadata } : message;
}

/** They change nothing, but some take their time. */
function addInterceptors({ clock, random }, endpoint) {
  const pass = (message) =>
    random.chance(0.5)
      ? message
      : clock.sleep(random.delay(SLOWEST_INTERCEPTOR)).then(() => message);
  if (random.chance(0.5)) endpoint.useRequestInterceptor(pass);
  if (random.chance(0.5)) endpoint.useRequestInterceptor(pass, { at: 'send' });
  if (random.chance(0.5)) endpoint.useResponseInterceptor(pass);
}

function describe({ method, metadata, error }, id = '') {
  if (error) return `the error ${describeError(error)} for ${id}`;
  if (!method) return `the result of ${id}`;
  const attempt = metadata?.nexusAttempt;
  return `${method} ${id}${attempt ? `, attempt ${attempt}` : ''}`;
}
