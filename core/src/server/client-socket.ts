import type { Socket } from 'node:net';
import type { RawData, WebSocket } from 'ws';
import { decode } from '../base/codec';
import { Code, failure } from '../base/errors';
import { InOrder } from '../base/in-order';
import { BaseDriver } from '../transports/drivers/base-driver';
import { watchBacklog } from '../transports/drivers/web-socket-backlog';
import type { Frame, Message } from '../transports/wire/message';
import { CHUNK } from '../transports/wire/streams';
import { Allowance } from './allowance';
import { BAD_FRAME, closeSocket, RESTARTING, UNREAD, type Closure } from './closures';
import { toBytes } from './frames';
import type { Site } from './site';

/** The ms that a client which is over its limit of unread data has to gain on it. */
const BACKLOG_PERIOD = 1000;

/** Leaves room to read and refuse what is over the rate, and for control messages beside it. */
const FRAMES_PER_MESSAGE = 3;

const DRIVER = Symbol('driver');
type Driven = WebSocket & { [DRIVER]: ClientSocket };

export interface SocketOwner {
  /** The endpoint is destroyed, and this is the last moment to write. */
  beforeClose(): void;
  /** The socket is gone. */
  afterClose(): void;
}

/** The sockets that were written to in this tick. Each makes one system call for all of that. */
let corked: ClientSocket[] = [];

/** The server's end of a connection, as the driver of an endpoint. */
export class ClientSocket extends BaseDriver {
  override readonly trusted = false;
  override readonly accepted = true;
  readonly #site: Site;
  readonly #owner: SocketOwner;
  readonly #frames: Allowance;
  readonly #socket: WebSocket;
  readonly #stream: Socket;
  #isCorked = false;
  #silentBeats = 0;
  #hasComplained = false;
  #backlog: ReturnType<typeof watchBacklog> | undefined;
  /** Only in a cluster, where an event takes a while to reach the clients. */
  #chunks: InOrder | undefined;

  constructor(site: Site, owner: SocketOwner, socket: WebSocket, stream: Socket) {
    super();
    this.#site = site;
    this.#owner = owner;
    this.#frames = new Allowance(site.settings.limits.messagesPerSecond * FRAMES_PER_MESSAGE);
    this.#socket = socket;
    this.#stream = stream;
    // All sockets share these listeners: closures would cost each some hundred bytes.
    (socket as Driven)[DRIVER] = this;
    socket.on('message', ClientSocket.#onMessage);
    socket.on('ping', ClientSocket.#onSignOfLife);
    socket.on('pong', ClientSocket.#onSignOfLife);
    socket.on('error', ClientSocket.#onError);
    socket.on('close', ClientSocket.#onClose);
  }

  static #onMessage(this: WebSocket, data: RawData): void {
    (this as Driven)[DRIVER].#read(data as Buffer);
  }

  static #onSignOfLife(this: WebSocket): void {
    (this as Driven)[DRIVER].count();
  }

  /** `ws` is closing by now, with the code that tells the client why. */
  static #onError(this: WebSocket, cause: Error & { code?: string }): void {
    const driver = (this as Driven)[DRIVER];
    const isTooLarge = cause.code === 'WS_ERR_UNSUPPORTED_MESSAGE_LENGTH';
    const subject = 'a client sent one over limits.messageSize';
    driver.complain(isTooLarge ? failure(Code.LimitExceeded, 'Message too large', subject) : cause);
    driver.close(BAD_FRAME);
  }

  static #onClose(this: WebSocket, code: number): void {
    const driver = (this as Driven)[DRIVER];
    driver.#backlog?.stop();
    driver.setStatus('closed', { code });
    driver.#owner.afterClose();
  }

  static #uncorkAll(): void {
    const sockets = corked;
    corked = [];
    for (const socket of sockets) socket.#uncork();
  }

  /** Set while chunks wait for the events before them. Resolves when those chunks are written. */
  get heldChunks(): Promise<void> | undefined {
    return this.#chunks?.pending;
  }

  send(frame: Frame): void {
    const { host, settings } = this.#site;
    try {
      const bytes = toBytes(frame, settings.codec, this.host?.methodOf);
      if (!Array.isArray(frame) && frame.method === CHUNK) this.#writeChunk(bytes);
      else this.write(bytes);
    } catch (error) {
      // The members of a batch are tried again one by one.
      if (!Array.isArray(frame)) host.report(error, frame.method ?? this.host?.methodOf?.(frame));
      throw error;
    }
  }

  /** As `send`, where nobody waits to hear of a failure. */
  trySend(message: Message): void {
    try {
      this.send(message);
    } catch {
      // It has been reported.
    }
  }

  override destroy(): void {
    this.#owner.beforeClose();
    this.close(RESTARTING);
  }

  /** Past `ws`, which keeps no queue of its own while it does not compress. */
  write(bytes: Buffer): void {
    if (this.#socket.readyState !== this.#socket.OPEN) return;
    if (!this.#isCorked) {
      this.#isCorked = true;
      this.#stream.cork();
      if (corked.push(this) === 1) process.nextTick(ClientSocket.#uncorkAll);
    }
    this.#stream.write(bytes);
  }

  /** Resolves when the client has taken what was written, or is gone. Nothing, if that is so now. */
  drained(): Promise<void> | undefined {
    const stream = this.#stream;
    if (!stream.writableNeedDrain) return undefined;
    return new Promise((resolve) => {
      const done = (): void => {
        stream.off('drain', done).off('close', done);
        resolve();
      };
      stream.on('drain', done).on('close', done);
    });
  }

  /** Counts a frame, or a member of a batch. A client far over its rate is not read for the rest of the second. */
  count(): void {
    const socket = this.#socket;
    this.#silentBeats = 0;
    this.#frames.use(1);
    if (!this.#frames.isExceeded || socket.isPaused) return;
    socket.pause();
    setTimeout(() => socket.resume(), Math.ceil(this.#frames.wait)).unref();
  }

  /** Call this at each heartbeat. */
  beat(): void {
    this.#silentBeats++;
    if (this.#silentBeats === 2) this.#socket.ping();
    else if (this.#silentBeats > 2) this.terminate();
  }

  /** Reports a fault of the client, but only its first, so that it can't flood the log. */
  complain(error: unknown): void {
    if (!this.#hasComplained) this.#site.host.report(error);
    this.#hasComplained = true;
  }

  closeAsUnread(): void {
    const subject = 'a client is over limits.unread, and was disconnected';
    this.complain(failure(Code.LimitExceeded, UNREAD.reason, subject));
    this.close(UNREAD);
  }

  /** From now on nothing is read or written. */
  close(closure: Closure): void {
    if (this.status === 'closed') return;
    this.#backlog?.stop();
    closeSocket(this.#socket, closure);
    this.setStatus('closed', closure);
  }

  terminate(): void {
    this.#socket.terminate();
  }

  #writeChunk(bytes: Buffer): void {
    const { backplane, host } = this.#site;
    if (!backplane.delivered) return this.write(bytes);
    this.#chunks ??= new InOrder();
    void this.#chunks.run(
      () => backplane.delivered!(),
      () => this.write(bytes),
      (error) => host.report(error),
    );
  }

  #read(data: Buffer): void {
    if (this.status === 'closed') return;
    const { codec } = this.#site.settings;
    this.count();
    if (!codec) return this.receive(data.toString());
    try {
      this.receive(decode(codec, data.toString()));
    } catch (error) {
      this.complain(error);
    }
  }

  #uncork(): void {
    const { unread } = this.#site.settings.limits;
    this.#isCorked = false;
    this.#stream.uncork();
    if (this.#stream.writableLength <= unread || this.status === 'closed') return;
    const limits = { maxBufferedAmount: unread, heartbeat: BACKLOG_PERIOD };
    this.#backlog ??= watchBacklog(this.#socket, limits, () => this.closeAsUnread());
    this.#backlog.check();
  }
}
