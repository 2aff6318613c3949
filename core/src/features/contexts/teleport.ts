import { createAbortError } from '../../base/abort';
import { ensure, type Rules } from '../../base/check';
import { Code, failure } from '../../base/errors';
import { guard } from '../../base/guard';
import { randomId } from '../../base/ids';
import { postPlain } from '../../base/post-plain';
import { isFunction, isText } from '../../base/predicates';
import { onEnd } from '../../base/scope';
import { fromWireError, toWireError, type WireError } from '../../base/wire-error';
import type { Kernel } from '../../kernel/kernel';
import type { Message, Origin } from '../../kernel/message';
import { report, safely } from '../../kernel/report';
import type { RequestOptions, TeleportOptions } from '../../types/options';
import { configure } from '../configure';
import type { Request } from '../requests/request';
import { createRequest } from '../requests/requests';
import { submit } from '../requests/respond';
import { setUpOnce, stateOf } from '../state-of';
import { addRemote, contextsOf, receiveEvent, type Remote } from './contexts';
import { addTaker, answerFromRemote } from './forwarding';
import { sendAfterRequests } from './lines';

const RULES: Rules = { teleport: isFunction };

/** The name that frames travel under. No event can have it, since it holds a `*`. */
const FRAME = '*nexus';
const VERSION = 1;
const FRAME_TYPES = ['request', 'reply', 'error', 'end'];

/** Events travel as they are. A request and what becomes of it travel in frames. */
type Frame = { v?: number; id: string } & (
  | ({ type: 'request'; name: string; payload: unknown; timeout: number | null } & Pick<
      RequestOptions,
      'idempotencyKey' | 'metadata'
    >)
  | { type: 'reply'; result: unknown }
  | { type: 'error'; error: WireError }
  /** The caller waits no longer, answered or not, so whoever else has the request drops it. */
  | { type: 'end'; timedOut?: boolean }
);

/** Whether `postMessage` or `JSON.stringify` has refused a value. */
function isBadPayload(error: unknown): boolean {
  const { name, message } = toWireError(error);
  return name === 'DataCloneError' || /circular|cyclic|BigInt/i.test(message);
}

/** The other side of `teleport` and `feed`, which may be any number of buses. */
class Teleport implements Remote {
  readonly localOnly = true;
  readonly identity = undefined;
  readonly origin: Origin = { envelope: {}, sender: this };
  lines: Remote['lines'];
  readonly #kernel: Kernel;
  /** The requests in flight, both ours and theirs, by the id in their frames. */
  readonly #requests = new Map<string, Request>();
  /** Starts the ids of our requests. Made at first use: some hosts have no randomness at start-up. */
  #prefix?: string;

  constructor(kernel: Kernel) {
    this.#kernel = kernel;
  }

  tell({ name, payload }: Message): unknown {
    return this.#send(name, payload);
  }

  share(request: Request): void {
    const { name, payload, extras } = request;
    let isSent = true;
    this.#prefix ??= `${randomId()}:`;
    const id = this.#prefix + request.id;
    // JSON has no Infinity.
    const timeout = request.timeout < Infinity ? request.timeout : null;
    this.#requests.set(id, request);
    onEnd(request, () => {
      this.#requests.delete(id);
      if (isSent)
        this.#post(request, { type: 'end', id, ...(request.hasExpired && { timedOut: true }) });
    });
    const frame: Frame = { type: 'request', id, name, payload, timeout };
    if (extras?.idempotencyKey) frame.idempotencyKey = extras.idempotencyKey;
    if (extras?.metadata) frame.metadata = extras.metadata;
    guard(
      () => this.#sendFrame(frame),
      (cause) => {
        // A channel that is down may come back, and a local handler may yet take the request.
        if (request.ended || !isBadPayload(cause)) return report(this.#kernel, request, cause);
        isSent = false;
        const subject = `${name} (${toWireError(cause).message})`;
        request.fail(failure(Code.SendFailed, 'Send failed', subject, undefined, { cause }));
      },
    );
  }

  /** Throws for a frame that makes no sense. */
  receive(frame: Frame): void {
    ensure(frame?.v === VERSION, 'frame version', frame?.v);
    const { id, type } = frame;
    ensure(isText(id), 'frame id', id);
    ensure(FRAME_TYPES.includes(type), 'frame type', type);
    const request = this.#requests.get(id);
    const contexts = contextsOf(this.#kernel);

    // A server may send everything to everybody, and so our own frames back to us.
    if (this.#prefix && id.startsWith(this.#prefix)) {
      if (!request) return;
      if (type === 'reply') answerFromRemote(contexts, this, request, true, frame.result);
      if (type === 'error')
        answerFromRemote(contexts, this, request, false, fromWireError(frame.error));
    } else if (type === 'end') {
      this.#requests.delete(id);
      // A handler that hangs until the deadline has failed, and its breaker must hear of that.
      if (frame.timedOut === true) request?.expire();
      else request?.abandon(createAbortError());
    } else if (type === 'request' && !request && this.#kernel.given.teleport) {
      const { name, payload, timeout, idempotencyKey, metadata } = frame;
      const options = { timeout: timeout ?? Infinity, idempotencyKey, metadata };
      const theirs = createRequest(this.#kernel, name, payload, options, this.origin);
      this.#requests.set(id, theirs);
      theirs.start((ok, value) => this.#answer(id, theirs, ok, value));
      contexts.arrivals.add(theirs, () => submit(theirs));
    }
  }

  #answer(id: string, request: Request, ok: boolean, value: unknown): void {
    const isAwaited = this.#requests.delete(id);
    // A bystander that times out or is destroyed must not fail what another bus may yet answer.
    const isBystander = request.state === 'abandoned' && !request.handler;
    if (!isAwaited || isBystander) return;
    const frame: Frame = ok
      ? { type: 'reply', id, result: value }
      : { type: 'error', id, error: toWireError(value) };
    const sendError = (): void => {
      const error = toWireError(failure(Code.SendFailed, 'Reply not sent', request.name));
      this.#post(request, { type: 'error', id, error });
    };
    sendAfterRequests(this, request.priority, () => this.#post(request, frame, sendError));
  }

  #post(request: Request, frame: Frame, onFailure?: () => void): void {
    guard(
      () => this.#sendFrame(frame),
      (error) => {
        report(this.#kernel, request, error);
        onFailure?.();
      },
    );
  }

  #sendFrame(frame: Frame): unknown {
    // As JSON it would arrive as `{}`.
    const isStream = frame.type === 'reply' && Symbol.asyncIterator in Object(frame.result);
    if (isStream) throw new TypeError('[Nexus] An async iterable cannot be sent as a reply');
    return this.#send(FRAME, { v: VERSION, ...frame });
  }

  #send(name: string, payload: unknown): unknown {
    const { teleport } = this.#kernel.given;
    return postPlain(payload, (plain) => teleport?.(name, plain));
  }
}

const createTeleport = (kernel: Kernel): Teleport => new Teleport(kernel);

export function addTeleport(kernel: Kernel, options: TeleportOptions): void {
  configure(kernel, options, RULES);
  if (options.teleport) setUpOnce(kernel, openTeleport);
}

function openTeleport(kernel: Kernel): void {
  const teleport = stateOf(kernel, createTeleport);
  onEnd(kernel, addRemote(contextsOf(kernel), teleport));
  onEnd(kernel, addTaker(kernel, ['**'], teleport));
}

export function feed(kernel: Kernel, name: string, payload: unknown): void {
  if (kernel.ended) return;
  const teleport = stateOf(kernel, createTeleport);
  if (name !== FRAME) return receiveEvent(contextsOf(kernel), name, payload, teleport.origin);
  safely(kernel, { name, payload }, () => teleport.receive(payload as Frame));
}
