import type { Msg, NatsConnection, Status, Subscription } from '@nats-io/nats-core';
import { BaseDriver, type Frame, type Message } from 'nexus-bus/transports';
import { ensure } from '../base/check';

export interface NatsDriverOptions {
  /** A connection of the official client. It stays yours to close. */
  connection: NatsConnection;
  /** The subject that the endpoints meet on, with no wildcard. Subjects below it are used too. */
  subject: string;
  /** Of the endpoints with one `queue`, just one gets each call that has no `to`. Default: none. */
  queue?: string;
}

/** With two members, a call comes back to its sender this often once in four billion times. */
const MAX_RETURNS = 32;

/** Any text as one token of a subject: `.`, `*`, `>` and white space have a meaning there. */
const toToken = (text: string): string =>
  text.replace(/[^\w-]/g, (unit) => `%${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);

function senderOf(text: string): unknown {
  try {
    return (JSON.parse(text) as Message).from;
  } catch {
    return undefined;
  }
}

/**
 * Talks JSON to the endpoints on a NATS subject. Notifications go to `<subject>`, calls to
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
  private statuses: (AsyncIterable<Status> & { stop?(): void }) | undefined;

  constructor(options: NatsDriverOptions) {
    super();
    this.options = { ...options };
    const { connection, subject, queue } = this.options;
    const isSubject = typeof subject === 'string' && /^[^\s.*>]+(\.[^\s.*>]+)*$/.test(subject);
    const isQueue = queue === undefined || (typeof queue === 'string' && /^\S+$/.test(queue));
    ensure(connection?.publish, 'connection', connection, 'an open NATS connection');
    ensure(isSubject, 'subject', subject, 'a NATS subject with no wildcard');
    ensure(isQueue, 'queue', queue, 'a name with no white space');
    if (connection.isClosed()) this.setStatus('closed');
  }

  send(frame: Frame): void {
    const { connection, subject } = this.options;
    const { to, method, id } = Array.isArray(frame) ? frame[0]! : frame;
    // A cancellation is for whichever member has the call.
    const isCall = id !== undefined && method !== undefined && !method.startsWith('rpc.nexus.');
    const text = this.serialize(frame);
    if (to) connection.publish(`${subject}.to.${toToken(to)}`, text);
    else if (isCall) connection.publish(`${subject}.calls`, text);
    else connection.publish(subject, text);
  }

  override destroy(): void {
    super.destroy();
    this.statuses?.stop?.();
    for (const subscription of this.subscriptions.splice(0)) subscription.unsubscribe();
  }

  /** @internal */
  override attach(host: Parameters<BaseDriver['attach']>[0]): void {
    super.attach(host);
    if (this.status === 'closed') return;
    const { connection, subject, queue } = this.options;
    const receive = (message: Msg): void => this.receive(message.string());
    this.subscribe(subject, receive);
    this.subscribe(`${subject}.to.${toToken(host.instanceId)}`, receive);
    void this.followStatus();
    if (!queue) return this.subscribe(`${subject}.calls`, receive);

    // The server may pick the very member that made the call. That one hands it back to the group.
    const again = `${subject}.again.${toToken(queue)}`;
    const ownId = JSON.stringify(host.instanceId);
    const take = (message: Msg, returns: number): void => {
      const text = message.string();
      // The search is only there to spare most calls from being parsed twice.
      const isOwn = text.includes(ownId) && senderOf(text) === host.instanceId;
      if (!isOwn) this.receive(text);
      else if (returns < MAX_RETURNS) connection.publish(`${again}.${returns + 1}`, text);
    };
    this.subscribe(`${subject}.calls`, (message) => take(message, 0), queue);
    this.subscribe(
      `${again}.*`,
      (message) => take(message, Number(message.subject.split('.').pop())),
      queue,
    );
  }

  /** @internal */
  private subscribe(subject: string, take: (message: Msg) => void, queue?: string): void {
    const callback = (refusal: Error | null, message: Msg): void => {
      // What is thrown here would stop the client's reader, for all its subscriptions.
      try {
        if (refusal) throw refusal;
        take(message);
      } catch (error) {
        this.reportError(error);
      }
    };
    this.subscriptions.push(this.options.connection.subscribe(subject, { queue, callback }));
  }

  /**
   * The client drops what is published while it reconnects, so the endpoint has to hold it.
   * @internal
   */
  private async followStatus(): Promise<void> {
    const { connection } = this.options;
    // The one way to ask whether it is connected right now.
    connection.rtt().catch(() => this.setStatus('offline'));
    this.statuses = connection.status();
    for await (const { type } of this.statuses) {
      if (type === 'disconnect') this.setStatus('offline');
      if (type === 'reconnect') this.setStatus('online');
      if (type === 'close') break;
    }
    this.destroy();
  }
}
