import { Code, failure } from '../base/errors';
import { guard, isThenable } from '../base/guard';
import { isAmount } from '../base/predicates';
import { storeKeyOf } from '../transports/endpoint/keys';
import { report } from '../transports/endpoint/monitor';
import { route } from '../transports/endpoint/receive';
import { isAsyncIterator, refuse, reply } from '../transports/endpoint/replies';
import type { Collect, Gate } from '../transports/endpoint/state';
import type { InvokeHandler } from '../transports/endpoint/types';
import { CANCEL, CLEAR, isControl, VERSION } from '../transports/wire/control';
import { isCall, type Message } from '../transports/wire/message';
import { DEFERRED, RESUME, ROOMS } from '../transports/wire/session';
import { streamNameOf } from '../transports/wire/streams';
import { Allowance } from './allowance';
import type { Client } from './client';
import { BACKED_UP } from './closures';
import { conceal } from './conceal';
import { sentAtOf } from './sent-at';
import { changeRooms, resume } from './session-calls';

const TOO_FAST = { code: Code.LimitExceeded, message: '[Nexus] Too many messages a second' };
const TOO_MANY = { code: Code.LimitExceeded, message: `[Nexus] ${BACKED_UP.reason}` };

const mayHaveRunBefore = ({ message }: typeof TOO_FAST): { code: Code; message: string } => ({
  code: Code.Disconnected,
  message: `${message}, and the request may have run before the cut`,
});

/** A message that waits behind a join. */
type Held = [message: Message, collect: Collect | undefined];

/** Whether it must not overtake a join. A ping or a stream's credit may. */
function keepsItsPlace(message: Message): boolean {
  const { method } = message;
  return !isControl(message) || method === CANCEL || method === ROOMS || method === RESUME;
}

/** Holds what one client sends to the limits, and keeps it behind the joins that came first. */
export class ClientGate implements Gate {
  readonly #client: Client;
  readonly #messages: Allowance;
  /** Set while rooms are checked, or the client catches up. */
  #waiting: Held[] | undefined;
  /** Set while messages that were counted at their arrival come by again. */
  #isDraining = false;
  #toldAt = 0;
  /** The keys of the calls that were let through over the rate. */
  #collected: Set<string> | undefined;

  constructor(client: Client) {
    this.#client = client;
    this.#messages = new Allowance(client.site.settings.limits.messagesPerSecond);
  }

  takes(message: Message, collect?: Collect): boolean {
    if (!this.#isDraining && this.#isTooFast(message, collect)) {
      this.#refuse(message, TOO_FAST, collect);
      return true;
    }
    if (this.#waiting && keepsItsPlace(message)) {
      this.#putInLine(this.#waiting, message, collect);
      return true;
    }
    const { method, id } = message;
    if (method === undefined) return false;
    if (method === RESUME || method === ROOMS) {
      void this.#serveSessionCall(message, collect);
      return true;
    }
    if (method === CLEAR) {
      // The server's retained names are not a client's to clear.
      collect?.();
      return true;
    }
    if (isControl(message)) return false;
    if (id === undefined) {
      this.#takeEvent(message);
      collect?.();
      return true;
    }
    if (this.#defers(message, collect)) return true;
    this.#capDeadline(message);
    return false;
  }

  handlerFor(call: Message): InvokeHandler | undefined {
    return this.#client.link.handlerFor(call);
  }

  wrap(handler: InvokeHandler, call: Message): InvokeHandler {
    const { site, identity, socket } = this.#client;
    // The endpoint refuses such a result before the socket sees it, which reports all others.
    const reportIfIterator = (result: unknown): unknown => {
      if (isAsyncIterator(result)) {
        site.host.report(new TypeError('The result is an async iterator'), call.method);
      }
      return result;
    };
    const concealing: InvokeHandler = (params, context) => {
      const result = handler(params, context);
      if (!isThenable(result)) return reportIfIterator(result);
      return result.then(reportIfIterator, (error: unknown) => {
        site.backplane.failed?.(error, context);
        throw conceal(site.host, error, call.method!, context);
      });
    };
    const wrapped = site.backplane.wrap(concealing, call, identity);
    if (streamNameOf(call) === undefined) return wrapped;
    // The answer ends the stream, so it must not overtake a chunk.
    return (params, context) =>
      Promise.resolve(wrapped(params, context)).finally(() => socket.heldChunks);
  }

  #takeEvent(message: Message): void {
    const client = this.#client;
    guard(
      () => client.link.takeEvent(message),
      (error) => report(client.endpoint, error, { message }),
    );
  }

  /** Control messages are only slowed down: without them a client would keep more of the server. */
  #isTooFast(message: Message, collect: Collect | undefined): boolean {
    const { socket } = this.#client;
    // The socket has counted the frame, but not the members of a batch.
    if (collect) socket.count();
    if (isControl(message)) return false;
    this.#messages.use(1);
    return this.#messages.isExceeded && !this.#mayCollect(message);
  }

  /** After a cut, a client sends all its open calls again at once. Each may collect its result, once. */
  #mayCollect(message: Message): boolean {
    const { endpoint, site } = this.#client;
    const key = isCall(message) && storeKeyOf(endpoint, message);
    if (!key) return false;
    const { running, finished } = endpoint.dedupe;
    const hasRun = running.get(key) !== undefined || finished.get(key)?.outcome.ok === true;
    if (!hasRun) return false;
    const collected = (this.#collected ??= new Set());
    if (collected.has(key.text) || collected.size >= site.settings.limits.calls) return false;
    collected.add(key.text);
    return true;
  }

  #refuse(message: Message, error: typeof TOO_FAST, collect: Collect | undefined): void {
    const { endpoint } = this.#client;
    // `LimitExceeded` would tell the caller that its call has had no effect.
    const told = sentAtOf(message) ? mayHaveRunBefore(error) : error;
    if (isCall(message)) return refuse(endpoint, message, told, collect);
    collect?.();
    // An event has no answer, so one error a second stands for all that are dropped.
    if (message.method === undefined || Date.now() - this.#toldAt < 1000) return;
    this.#toldAt = Date.now();
    refuse(endpoint, {}, { ...error, message: `${error.message}: events were dropped` });
  }

  #putInLine(waiting: Held[], message: Message, collect?: Collect): void {
    const { site, socket } = this.#client;
    const { calls } = site.settings.limits;
    if (waiting.length >= calls && !isControl(message)) this.#refuse(message, TOO_MANY, collect);
    else if (waiting.length >= 2 * calls) socket.close(BACKED_UP);
    else waiting.push([message, collect]);
  }

  async #serveSessionCall(call: Message, collect: Collect | undefined): Promise<void> {
    const client = this.#client;
    const waiting: Held[] = [];
    const settle = (ok: boolean, value: unknown): void => {
      if (call.id === undefined) collect?.();
      else reply(client.endpoint, call, { ok, value }, collect);
    };
    const answer = (result: object): void => settle(true, { version: VERSION, ...result });
    this.#waiting = waiting;
    try {
      if (call.method === ROOMS) await changeRooms(client, Object(call.params), answer);
      else if (client.mayResume) await resume(client, Object(call.params), answer);
      else throw failure(Code.InvalidRequest, 'Out of turn', RESUME);
    } catch (error) {
      settle(false, error);
    }
    this.#waiting = undefined;
    this.#isDraining = true;
    for (const [message, itsCollect] of waiting) route(client.endpoint, message, itsCollect);
    this.#isDraining = false;
  }

  /** While the server closes, a client that will reconnect keeps its new calls for the successor. */
  #defers({ id, metadata }: Message, collect: Collect | undefined): boolean {
    const { isClosing, hasSession, socket } = this.#client;
    if (!isClosing || !hasSession || !metadata?.nexusKey || metadata.nexusSentAt) return false;
    socket.trySend({ jsonrpc: '2.0', method: DEFERRED, params: { version: VERSION, id } });
    collect?.();
    return true;
  }

  #capDeadline(call: Message): void {
    const { host, settings } = this.#client.site;
    const { deadline } = settings.limits;
    const given = call.metadata?.nexusTimeout;
    const asked = isAmount(given) ? given : host.bus.config.requestTimeout;
    if (asked > deadline) call.metadata = { ...call.metadata, nexusTimeout: deadline };
  }
}
