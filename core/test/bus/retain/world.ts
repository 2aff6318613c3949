import type { Nexus, NexusOptions } from 'nexus-bus';
import { BaseDriver, link, MessageNexus, type LinkOptions } from 'nexus-bus/transports';
import { onTestFinished, vi } from 'vitest';
import { makeBus } from '../make-bus';

export const RETAIN = ['theme', 'session:*'];
export const NOW = Date.UTC(2030, 0);
export const [HOUR, YEAR] = [3_600_000, 365 * 24 * 3_600_000];

/** The version that a bus makes at that time in ms. */
export const versionAt = (time: number, writer = 'peer') =>
  `${String(time).padStart(13, '0')}000-${writer}`;

type PageListener = (event: { persisted: boolean }) => void;

/** A bus with a clock and page events of its own. */
export class Context {
  bus!: Nexus<any, any>;
  /** Each event as `[name, payload]`, and with `'replayed'` behind them if it was handed over. */
  readonly heard: unknown[][] = [];
  readonly errors: any[] = [];
  readonly pageListeners = new Map<PageListener, string>();

  constructor(
    readonly world: World,
    readonly skew: number,
  ) {}

  run<Result>(fn: () => Result): Result {
    const outer = this.world.current;
    this.world.current = this;
    try {
      return fn();
    } finally {
      this.world.current = outer;
    }
  }

  emit = (name: string, payload: unknown, options = {}) =>
    this.run(() => this.bus.emit(name, payload, options));
  clear = (key?: string) => this.run(() => this.bus.clearHistory(key));
  value = (name: string) => this.bus.cursor(name).value;
  close = () => this.bus.destroy();
  /** Goes into the back/forward cache. */
  hide = () => this.#dispatch('pagehide');
  show = () => this.#dispatch('pageshow');

  #dispatch(type: string) {
    for (const [listener, own] of [...this.pageListeners]) {
      if (own === type) this.run(() => listener({ persisted: true }));
    }
  }
}

/** One end of a JSON line, or of a shared medium. */
export class Wire extends BaseDriver {
  readonly sent: any[] = [];
  peers: Wire[] = [];
  /** What is on its way when this changes is lost. */
  epoch = 0;

  constructor(
    readonly context: Context,
    traits = {},
  ) {
    super();
    Object.assign(this, traits);
  }

  send(frame: unknown) {
    const text = JSON.stringify(frame);
    this.sent.push(JSON.parse(text));
    for (const peer of this.peers.filter((each) => each !== this)) {
      const { epoch } = peer;
      const arrive = () => peer.epoch === epoch && peer.bring(text);
      this.context.world.inFlight.push(arrive);
    }
  }

  bring(frame: unknown) {
    this.context.run(() => this.receive(frame));
  }

  become(status: 'online' | 'offline') {
    if (status === 'offline') this.epoch++;
    this.context.run(() => this.setStatus(status));
  }
}

export const both = (names = ['**']) => ({ send: names, accept: names });

/** Tabs and wires whose messages arrive when the test says so, and in the order that it likes. */
export class World {
  time = NOW;
  current?: Context;
  readonly inFlight: (() => unknown)[] = [];
  /** All that was posted between tabs. */
  readonly posted: { channel: string; data: any }[] = [];
  readonly channels = new Set<any>();
  readonly #cleanups: (() => unknown)[] = [];

  constructor() {
    const clock = vi.spyOn(Date, 'now');
    clock.mockImplementation(() => this.time + (this.current?.skew ?? 0));
    vi.stubGlobal('window', globalThis);
    vi.stubGlobal('document', {});
    vi.stubGlobal('addEventListener', (type: string, listener: PageListener) =>
      this.current?.pageListeners.set(listener, type),
    );
    vi.stubGlobal('BroadcastChannel', channelClass(this));
  }

  /** A context that retains `RETAIN`, and whose clock is off by `skew` ms. */
  open({ skew = 0, ...options }: NexusOptions & { skew?: number } = {}) {
    const context = new Context(this, skew);
    const onError = (error: unknown) => context.errors.push(error);
    const all = { defaultPriority: 'critical', retain: RETAIN, onError, ...options } as const;
    context.bus = context.run(() => makeBus(all));
    context.bus.on(
      '**',
      ({ name, payload, replayed }) =>
        void context.heard.push(replayed ? [name, payload, 'replayed'] : [name, payload]),
      { detailed: true },
    );
    this.#cleanups.push(context.close);
    return context;
  }

  tab = (options: Parameters<World['open']>[0] = {}) =>
    this.open({ crossTabName: 'app', ...options });

  /** Links a context to a wire that leads nowhere yet. */
  plug(context: Context, lists: LinkOptions, { traits = {}, ...options }: any = {}) {
    const wire = new Wire(context, traits);
    const endpoint = new MessageNexus(wire, options);
    endpoint.onError((error) => context.errors.push(error));
    const relink = () => context.run(() => link(context.bus, endpoint, lists));
    this.#cleanups.push(() => endpoint.destroy());
    return Object.assign(wire, { endpoint, relink, link: relink() });
  }

  link(a: Context, ofA: LinkOptions, b: Context, ofB: LinkOptions, options = {}) {
    const ends = [this.plug(a, ofA, options), this.plug(b, ofB, options)] as const;
    for (const end of ends) end.peers = [...ends];
    const cut = () => ends.forEach((end) => end.become('offline'));
    const mend = () => ends.forEach((end) => end.become('online'));
    const end = () => ends.forEach(({ endpoint }) => endpoint.destroy());
    return { ends, cut, mend, end, reconnect: () => [cut(), mend()] };
  }

  /** Links so that `authority` sends, and `follower` only accepts. */
  follow = (authority: Context, follower: Context, names = ['**']) =>
    this.link(authority, { send: names }, follower, { accept: names });

  /** Lets all arrive, by default in the order in which it was sent. */
  async settle(choose = (_count: number) => 0) {
    for (let delivered = 0; delivered < 100_000; delivered++) {
      if (!this.inFlight.length) for (let turn = 0; turn < 30; turn++) await null;
      if (!this.inFlight.length) return;
      this.deliver(choose(this.inFlight.length));
    }
    throw new Error('The contexts never stop talking');
  }

  deliver(index: number) {
    this.inFlight.splice(index % this.inFlight.length, 1)[0]?.();
  }

  end() {
    for (const cleanup of this.#cleanups.splice(0)) cleanup();
    vi.mocked(Date.now).mockRestore?.();
  }
}

export const newestFirst = (count: number) => count - 1;

function channelClass(world: World) {
  return class {
    readonly context = world.current;
    onmessage?: (event: { data: unknown }) => void;

    constructor(readonly name: string) {
      world.channels.add(this);
    }

    postMessage(data: unknown) {
      world.posted.push({ channel: this.name, data: structuredClone(data) });
      for (const other of world.channels) {
        if (other === this || other.name !== this.name || !other.onmessage) continue;
        const event = { data: structuredClone(data) };
        world.inFlight.push(
          () => world.channels.has(other) && other.context.run(() => other.onmessage(event)),
        );
      }
    }

    close() {
      world.channels.delete(this);
    }
  };
}

export function worldForTest() {
  const world = new World();
  onTestFinished(() => world.end());
  return world;
}
