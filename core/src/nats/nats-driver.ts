import type {
  Msg,
  NatsConnection,
  PermissionViolationError,
  Status,
  Subscription,
} from '@nats-io/nats-core';
import { BaseDriver, type Codec, type Frame, type Message } from 'nexus-bus/transports';
import { ensure } from '../base/check';
import { decode, encode, isCodec, peek } from '../base/codec';
import { Code, failure } from '../base/errors';
import { checkSize } from '../base/text-size';
import { Unconfirmed } from './unconfirmed';

export interface NatsDriverOptions {
  /** A connection of the official client. It stays yours to close. */
  connection: NatsConnection;
  /** The subject that the endpoints meet on, with no wildcard. Subjects below it are used too. */
  subject: string;
  /** Of the endpoints with one `queue`, just one gets each call that has no `to`. Default: none. */
  queue?: string;
  /** Takes the place of JSON. All endpoints on the subject need the same. Default: none. */
  codec?: Codec;
}

/** With two members, a call comes back to its sender this often once in four billion times. */
const MAX_RETURNS = 32;

/** Any text as one token of a subject: `.`, `*`, `>` and white space have a meaning there. */
const toToken = (text: string): string =>
  text.replace(/[^\w-]/g, (unit) => `%${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);

/** The status of the empty message by which the server says that nobody has subscribed. */
const NO_RESPONDERS = 503;

/** Whether this is a call, also of a stream, or a notification, as opposed to an answer or a control message. */
const isRequest = ({ method }: Message): boolean =>
  method !== undefined &&
  (!method.startsWith('rpc.nexus.') || method.startsWith('rpc.nexus.stream:'));

const isCall = (message: Message): boolean => isRequest(message) && message.id !== undefined;

const lastNumberOf = ({ subject }: Msg): number => Number(subject.split('.').pop());

const isDenial = (error: Error): error is PermissionViolationError =>
  error.name === 'PermissionViolationError';

/**
 * Talks JSON, or the text of a codec, to the endpoints on a NATS subject. Notifications go to `<subject>`, calls to
 * `<subject>.calls`, and what has a `to`, as every answer does, to `<subject>.to.<instanceId>`.
 * @throws TypeError for an option that makes no sense.
 */
export class NatsDriver extends BaseDriver {
  override readonly shared: boolean = true;
  override readonly trusted: boolean = false;
  /** @internal */
  declare private readonly options: NatsDriverOptions;
  /** @internal */
  private readonly subscriptions: Subscription[] = [];
  /** @internal */
  private inGroup: Subscription[] = [];
  /** @internal */
  private hasLeftGroup = false;
  /** @internal */
  private readonly unconfirmed: Unconfirmed;
  /**
   * Below this subject the server says which messages reached nobody. The first that needs it sets it.
   * @internal
   */
  private bounces: string | undefined;
  /** @internal */
  private statuses: (AsyncIterable<Status> & { stop?(): void }) | undefined;

  constructor(options: NatsDriverOptions) {
    super();
    this.options = { ...options };
    const { connection, subject, queue, codec } = this.options;
    const isSubject = typeof subject === 'string' && /^[^\s.*>]+(\.[^\s.*>]+)*$/.test(subject);
    const isQueue = queue === undefined || (typeof queue === 'string' && /^\S+$/.test(queue));
    ensure(connection?.publish, 'connection', connection, 'an open NATS connection');
    ensure(isSubject, 'subject', subject, 'a NATS subject with no wildcard');
    ensure(isQueue, 'queue', queue, 'a name with no white space');
    ensure(codec === undefined || isCodec(codec), 'codec', codec, '{ stringify, parse }');
    this.unconfirmed = new Unconfirmed(connection);
    if (connection.isClosed()) this.setStatus('closed');
  }

  /**
   * Keeps Vue from wrapping a driver in a deep proxy when it is put in reactive state.
   * @internal
   */
  get [Symbol.toStringTag](): string {
    return 'NatsDriver';
  }

  send(frame: Frame): void {
    const messages = [frame].flat();
    const subjects = new Set(messages.map((message) => this.subjectOf(message)));
    // A batch for several subjects goes in pieces. If one can't be written, none is sent.
    const pieces = subjects.size === 1 ? [frame] : messages;
    const texts = pieces.map((piece) => this.serialize(piece));
    pieces.forEach((piece, index) => this.publish(piece, texts[index]!));
  }

  override destroy(): void {
    super.destroy();
    this.statuses?.stop?.();
    this.unconfirmed.clear();
    for (const subscription of this.subscriptions.splice(0)) subscription.unsubscribe();
  }

  protected override serialize(frame: Frame): string {
    const { codec } = this.options;
    if (!codec) return super.serialize(frame);
    return checkSize(encode(codec, frame), this.host?.maxMessageSize);
  }

  /** @internal */
  override attach(host: Parameters<BaseDriver['attach']>[0]): void {
    super.attach(host);
    if (this.status === 'closed') return;
    const { subject, queue } = this.options;
    const receive = (message: Msg): void => this.read(message.string());
    this.subscribe(subject, receive);
    this.subscribe(this.addressOf(host.instanceId), receive);
    void this.followStatus();
    if (queue) this.joinGroup(queue);
    else this.subscribe(`${subject}.calls`, receive);
  }

  /**
   * The server may pick the very member that made a call, or one that is just leaving. That member
   * hands the call back to the group.
   * @internal
   */
  private joinGroup(queue: string): void {
    const host = this.host!;
    const { connection, subject, codec } = this.options;
    const again = `${subject}.again.${toToken(queue)}`;
    const ownId = JSON.stringify(host.instanceId);
    const take = (message: Msg, returns: number): void => {
      const text = message.string();
      // The search is only there to spare most calls from being parsed twice.
      const mayBeOwn = codec !== undefined || text.includes(ownId);
      const [first] = mayBeOwn ? peek<Message>(codec ?? JSON, text, host.maxMessageSize) : [];
      const own = first?.from === host.instanceId ? first : undefined;
      if (!own && !this.hasLeftGroup) return this.read(text);
      // Its cancellation has gone ahead of it, and found nothing to cancel.
      if (own && host.awaits?.(own) === false) return;
      const mayReturn = returns >= 0 && returns < MAX_RETURNS;
      if (!mayReturn) return;
      const next = `${again}.${returns + 1}`;
      connection.publish(next, text);
      if (own) this.unconfirmed.add(next, own);
    };
    this.inGroup = [
      this.subscribe(`${subject}.calls`, (message) => take(message, 0), queue),
      this.subscribe(`${again}.*`, (message) => take(message, lastNumberOf(message)), queue),
    ];
  }

  /** @internal */
  override leaveGroup(): Promise<unknown> | undefined {
    this.hasLeftGroup = true;
    // Draining lets the calls in that are on their way. Without a connection there are none to wait for.
    const drained = Promise.allSettled(this.inGroup.map((subscription) => subscription.drain()));
    return this.inGroup.length > 0 && this.status === 'online' ? drained : undefined;
  }

  /** @internal */
  private addressOf(instanceId: string): string {
    return `${this.options.subject}.to.${toToken(instanceId)}`;
  }

  /** @internal */
  private subjectOf(message: Message): string {
    if (message.to) return this.addressOf(message.to);
    // A cancellation is no call here: it is for whichever member has the call.
    return isCall(message) ? `${this.options.subject}.calls` : this.options.subject;
  }

  /** @internal */
  private read(text: string): void {
    const { codec } = this.options;
    this.receive(codec ? decode(codec, text, this.host?.maxMessageSize) : text);
  }

  /** @internal */
  private publish(frame: Frame, text: string): void {
    const first = Array.isArray(frame) ? frame[0]! : frame;
    const subject = this.subjectOf(first);
    // An answer or a cancellation for somebody who is gone is no loss.
    const needsPeer = first.to && isRequest(first);
    const reply = needsPeer ? `${this.bounceSubject()}.${this.unconfirmed.nextNumber}` : undefined;
    this.options.connection.publish(subject, text, { reply });
    this.unconfirmed.add(subject, frame);
  }

  /** @internal */
  private bounceSubject(): string {
    if (this.bounces) return this.bounces;
    this.bounces = this.addressOf(this.host!.instanceId);
    // Where this subscription is denied, a call to an endpoint that is down waits out its timeout.
    const callback = (refusal: Error | null, message: Msg): void => {
      if (!refusal && message.headers?.code === NO_RESPONDERS) this.bounced(lastNumberOf(message));
    };
    this.subscriptions.push(this.options.connection.subscribe(`${this.bounces}.*`, { callback }));
    return this.bounces;
  }

  /** @internal */
  private bounced(number: number): void {
    const frame = this.unconfirmed.take(number);
    if (!frame) return;
    const { to } = [frame].flat()[0]!;
    const data = { code: NO_RESPONDERS, reason: 'no responders' };
    const error = failure(Code.Disconnected, 'Disconnected', `no endpoint is named ${to}`, data);
    this.host?.frameLost?.(frame, error);
  }

  /** @internal */
  private denied(cause: PermissionViolationError): void {
    // A denied subscription is told to its own callback.
    if (cause.operation !== 'publish') return;
    const frames = this.unconfirmed.takeAll(cause.subject);
    const error = failure(Code.SendFailed, 'Send failed', cause.message, undefined, { cause });
    for (const frame of frames) this.host?.frameLost?.(frame, error);
    // The endpoint tells only the caller of a call, but wrong permissions concern the whole app.
    const wereCalls = frames.length > 0 && frames.flat().every(isCall);
    if (wereCalls) this.reportError(error);
  }

  /** @internal */
  private subscribe(subject: string, take: (message: Msg) => void, queue?: string): Subscription {
    const callback = (refusal: Error | null, message: Msg): void => {
      // What is thrown here would stop the client's reader, for all its subscriptions.
      try {
        if (refusal) throw refusal;
        take(message);
      } catch (error) {
        this.reportError(error);
      }
    };
    const subscription = this.options.connection.subscribe(subject, { queue, callback });
    this.subscriptions.push(subscription);
    return subscription;
  }

  /**
   * The client drops what is published while it reconnects, so the endpoint has to hold it.
   * @internal
   */
  private async followStatus(): Promise<void> {
    const { connection } = this.options;
    // The one way to ask whether it is connected right now.
    const roundTrip = connection.rtt();
    roundTrip.catch(() => this.setStatus('offline'));
    // This race is won only by a promise that has rejected already, not by a later disconnect.
    Promise.race([roundTrip, Promise.resolve()]).catch((error: Error) => this.reportDropped(error));
    this.statuses = connection.status();
    let previous: Status | undefined;
    for await (const status of this.statuses) {
      if (status.type === 'close') break;
      if (status.type === 'disconnect') this.setStatus('offline');
      if (status.type === 'reconnect') this.setStatus('online');
      if (status.type === 'error' && isDenial(status.error)) this.denied(status.error);
      previous = status;
    }
    if (this.status === 'closed') return;

    const error = await connection.closed();
    // A client that is not to reconnect closes right after a disconnect, and may give no error.
    if (error) this.gaveUp(error);
    else if (previous?.type === 'disconnect') this.gaveUp(new Error('connection lost'));
    this.destroy();
  }

  /**
   * The client was not connected, and has dropped what the endpoint sent before that was known.
   * @internal
   */
  private reportDropped(cause: Error): void {
    const error = failure(Code.SendFailed, 'Send failed', 'NATS is not connected', undefined, {
      cause,
    });
    for (const frame of this.unconfirmed.takeAll()) this.host?.frameLost?.(frame, error);
  }

  /** @internal */
  private gaveUp(cause: Error): void {
    const subject = `the NATS client gave up (${cause.message})`;
    this.reportError(failure(Code.Disconnected, 'Disconnected', subject, undefined, { cause }));
    this.setStatus('closed', { reason: cause.message, error: cause });
  }
}
