import type { Priority } from 'nexus-bus';
import { naiveMatch } from './naive-match';

type Callback = (payload: number) => unknown;

interface Options {
  replay?: boolean;
  priority?: Priority;
}

interface Subscriber extends Options {
  kind: 'on' | 'once' | 'handle';
  key: string;
  callback: Callback;
  /** The messages that it does not get, as its replay stands for them. */
  past: Set<Message>;
  /** Set during a synchronous replay: what it has yet to get. */
  backlog?: Message[];
}

interface Message {
  name: string;
  payload: number;
  call?: Call;
}

interface Call {
  deadline: number;
  state: 'entering' | 'open' | 'taken' | 'settled' | 'given up';
  resolve(result: unknown): void;
  reject(reason: unknown): void;
}

export type ModelMiddleware = (message: {
  payload: number;
  next(changes?: { payload: number }): unknown;
}) => unknown;

/** What `next` gives. A middleware that returns it leaves the answer to those further in. */
const INNER = Symbol();

const isPattern = ({ key }: Subscriber) => key.includes('*');

/** The rules of the bus in their plainest form: lists, searched from end to end. */
export class ModelBus {
  subscribers: Subscriber[] = [];
  layers: { key: string; middleware?: ModelMiddleware }[] = [];
  emitted: Message[] = [];
  history: Message[] = [];
  requests: Message[] = [];
  lanes = { high: [], normal: [], background: [] } as Record<string, (() => void)[]>;
  now = 0;
  /** Set when a handler ends just before its turn: no rule says how soon the next takes over. */
  undecided = false;

  constructor(readonly memory: Record<string, number>) {}

  on = (key: string, callback: Callback, options?: Options) =>
    this.subscribe('on', key, callback, options);
  once = (key: string, callback: Callback, options?: Options) =>
    this.subscribe('once', key, callback, options);
  handle = (key: string, callback: Callback) => this.subscribe('handle', key, callback);
  listenerCount = () => this.subscribers.length;

  use(key: string, middleware: ModelMiddleware) {
    const layer: (typeof this.layers)[number] = { key, middleware };
    this.layers.push(layer);
    return () => void delete layer.middleware;
  }

  emit(name: string, payload: number, { priority }: { priority: Priority }) {
    const message = { name, payload };
    this.admit(message, 0, () => this.publish(message, priority));
  }

  /** Takes a message through the middleware from that place on. */
  private admit(message: Message, from: number, enter: () => void): unknown {
    if (message.call?.state === 'given up') return INNER;
    const at = this.layers.findIndex(
      ({ key, middleware }, index) => index >= from && middleware && naiveMatch(key, message.name),
    );
    if (at < 0) return (enter(), INNER);
    const next = (changes = {}) => this.admit(Object.assign(message, changes), at + 1, enter);
    return this.layers[at]!.middleware!({ payload: message.payload, next });
  }

  private publish(message: Message, priority: Priority) {
    const { name } = message;
    this.emitted.push(message);
    this.history.push(message);
    const ofName = this.history.filter((kept) => kept.name === name);
    if (ofName.length > (this.memory[name] ?? 0))
      this.history.splice(this.history.indexOf(ofName[0]!), 1);
    this.send(message, priority);
  }

  request(
    name: string,
    payload: number,
    options: { priority: Priority; timeout: number; signal: AbortSignal },
  ) {
    return new Promise((resolve, reject) => {
      const call: Call = {
        deadline: this.now + options.timeout,
        state: 'entering',
        resolve,
        reject,
      };
      const message = { name, payload, call };
      options.signal.addEventListener('abort', () => this.giveUp(call, options.signal.reason));
      this.requests.push(message);
      const answer = this.admit(message, 0, () => {
        call.state = 'open';
        this.send(message, options.priority);
      });
      if (answer === INNER || call.state !== 'entering') return;
      call.state = 'settled';
      resolve(answer);
    });
  }

  clearHistory(key: string) {
    this.history = this.history.filter(({ name }) => !naiveMatch(key, name));
  }

  /** Runs these lanes dry, always taking from the first that has something. */
  drain(...lanes: Priority[]) {
    const next = () =>
      lanes
        .map((lane) => this.lanes[lane]!)
        .find(({ length }) => length)
        ?.shift();
    for (let job; (job = next());) job();
  }

  tick(ms: number) {
    this.drain('high', 'normal', 'background');
    this.now += ms;
    for (const { call } of this.requests)
      if (call!.deadline <= this.now) this.giveUp(call!, 'timeout');
  }

  private giveUp(call: Call, reason: unknown) {
    if (call.state !== 'settled') call.state = 'given up';
    call.reject(reason);
  }

  private inLane(lane: Priority, job: () => void) {
    if (lane === 'critical') job();
    else this.lanes[lane]!.push(job);
  }

  private subscribe(kind: Subscriber['kind'], key: string, callback: Callback, options?: Options) {
    const subscriber: Subscriber = { kind, key, callback, past: new Set(), ...options };
    this.subscribers.push(subscriber);
    const open = this.requests.filter(({ name, call }) => name === key && call!.state === 'open');
    if (subscriber.replay) this.replay(subscriber);
    for (const message of open)
      this.inLane('background', () => this.deliver(message, [subscriber]));
    return () => this.remove(subscriber);
  }

  private remove(subscriber: Subscriber) {
    this.subscribers = this.subscribers.filter((other) => other !== subscriber);
  }

  private replay(subscriber: Subscriber) {
    const { kind, key, priority = 'critical' } = subscriber;
    const all = this.history.filter(({ name }) => naiveMatch(key, name));
    subscriber.past = new Set(
      this.emitted.filter(({ name }) => all.some((kept) => kept.name === name)),
    );
    const kept = kind === 'once' ? all.slice(-1) : all;
    if (priority !== 'critical') {
      for (const message of kept) this.inLane(priority, () => this.call(subscriber, message));
      return;
    }
    subscriber.backlog = kept;
    for (const message of kept) this.call(subscriber, message);
    subscriber.backlog = undefined;
  }

  /** Who gets a message now: exact listeners and the newest handler, then patterns. */
  private audience({ name, call }: Message) {
    const exact = this.subscribers.filter(({ key }) => key === name);
    const handler = call && exact.findLast(({ kind }) => kind === 'handle');
    const wild = this.subscribers.filter(
      (each) => !call && isPattern(each) && naiveMatch(each.key, name),
    );
    return [...exact.filter((each) => each.kind !== 'handle' || each === handler), ...wild];
  }

  private send(message: Message, priority: Priority) {
    const atEmit = this.audience(message);
    const lanes = (['background', 'normal', 'high', 'critical'] as const).filter(
      (lane) => lane === priority || atEmit.some((each) => each.priority === lane),
    );
    for (const lane of lanes) {
      this.inLane(lane, () => {
        const due = (each: Subscriber) =>
          each.priority ? each.priority === lane && atEmit.includes(each) : lane === priority;
        this.deliver(message, this.audience(message).filter(due));
      });
    }
  }

  private deliver(message: Message, audience: Subscriber[]) {
    for (const subscriber of audience) {
      if (subscriber.past.has(message)) continue;
      if (subscriber.backlog && !message.call) subscriber.backlog.push(message);
      else this.call(subscriber, message);
    }
  }

  private call(subscriber: Subscriber, { payload, call }: Message) {
    const ended = !this.subscribers.includes(subscriber);
    if (ended && subscriber.kind === 'handle') this.undecided = true;
    if (ended || call?.state === 'given up') return;
    if (subscriber.kind === 'once') this.remove(subscriber);
    if (subscriber.kind !== 'handle') return void subscriber.callback(payload);

    call!.state = 'taken';
    const result = subscriber.callback(payload);
    if (result instanceof Promise || call!.state !== 'taken') return;
    call!.state = 'settled';
    call!.resolve(result);
  }
}
