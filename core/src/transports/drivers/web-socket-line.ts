import { peek } from '../../base/codec';
import { guard, isThenable } from '../../base/guard';
import { listenToPage } from '../../base/listen-to-page';
import { after, outsideAngular, type Cancel } from '../../base/timers';
import { isControl } from '../wire/control';
import type { Message } from '../wire/message';
import type { StatusDetail } from './base-driver';
import { watchSocket, type WatchedSocket } from './watch-socket';
import type { SocketSettings, Target } from './web-socket-options';

/** A connection that ends sooner, with no call answered, is a failed attempt. */
const STABLE_AFTER_MS = 5000;
/** A frame that is judged is parsed twice, and the first time with no regard to `maxMessageSize`. */
const MAX_JUDGED_BYTES = 2 ** 20;

export interface LineListener {
  open(): void;
  message(text: string): void;
  /** A heartbeat at which all that was sent has left. */
  drained(): void;
  /** A connection or an attempt has ended. After the final one there is no other. */
  end(detail: StatusDetail, isFinal: boolean): void;
  error(error: unknown): void;
}

/** One socket after another, for as long as the settings allow. */
export class Line {
  /** The connection, or the attempt at one. */
  socket: WatchedSocket | undefined;
  readonly #settings: SocketSettings;
  readonly #listener: LineListener;
  /** Ends what is going on: the wait for a URL, a socket, or the wait for the next attempt. */
  #cancelStep: Cancel | undefined;
  #pageListeners: Cancel[] = [];
  #isWaiting = false;
  /** Whether only `skipWait` ends the wait. */
  #isPaused = false;
  #isStopped = false;
  #openedAt: number | undefined;
  /** The retries since the server last worked, which count against `maxRetries`. */
  #retries = 0;
  /** The retries since it last said anything but an error, which make the waits longer. */
  #waits = 0;

  constructor(settings: SocketSettings, listener: LineListener) {
    this.#settings = settings;
    this.#listener = listener;
  }

  /** @throws what a `url` function or the `WebSocket` class throws at once. */
  start(): void {
    this.#connect();
    if (this.#isStopped || this.#settings.maxRetries === 0) return;
    this.#pageListeners = [
      listenToPage('online', () => {
        // An attempt that began with no network may hang until its timeout.
        if (this.#openedAt === undefined) this.#startOver('the network is back');
      }),
      listenToPage('pageshow', ({ persisted }) => {
        // The socket of a page that was frozen may look open, and be dead.
        if (persisted) this.#startOver('the page was restored');
      }),
    ];
  }

  skipWait(): void {
    if (!this.#isWaiting || this.#isStopped) return;
    this.#cancelStep?.();
    this.#reconnect();
  }

  /** Drops what is going on, and makes no attempt until `skipWait`. */
  pause(): void {
    if (this.#isStopped) return;
    this.#dropSocket();
    this.#isWaiting = true;
    this.#isPaused = true;
    this.#listener.end({ reason: 'paused' }, false);
  }

  stop(): void {
    this.#isStopped = true;
    this.#cancelStep?.();
    for (const stopListening of this.#pageListeners) stopListening();
  }

  #connect(): void {
    const { locate, connectTimeout } = this.#settings;
    this.#isWaiting = false;
    this.#isPaused = false;
    const target = outsideAngular(locate);
    if (!isThenable(target)) return this.#open(target);

    let isWanted = true;
    const cancelTimer = after(connectTimeout, () => this.#ended({ reason: 'no URL in time' }));
    this.#cancelStep = () => {
      isWanted = false;
      cancelTimer();
    };
    Promise.resolve(target)
      .then((url) => {
        cancelTimer();
        if (isWanted) this.#open(url);
      })
      .catch((error: unknown) => {
        if (isWanted) this.#failed(error);
      });
  }

  #open(target: Target): void {
    // The `url` function may have closed or paused the driver, as when it finds nobody logged in.
    if (this.#isStopped || this.#isPaused) return;
    const listener = this.#listener;
    const socket = outsideAngular(() => this.#settings.toSocket(target));
    const watched = watchSocket(socket, this.#settings, {
      open: () => {
        this.#openedAt = Date.now();
        listener.open();
      },
      message: (text) => {
        if (this.#retries > 0 && !this.#isStable()) this.#judge(text);
        listener.message(text);
      },
      drained: listener.drained,
      fault: listener.error,
      end: (detail) => this.#ended(detail),
    });
    // A socket that was closed from the start has ended by now.
    if (this.#isWaiting || this.#isStopped) return;
    this.socket = watched;
    this.#cancelStep = watched.stop;
  }

  #reconnect(): void {
    guard(
      () => this.#connect(),
      (error) => this.#failed(error),
    );
  }

  #failed(error: unknown): void {
    this.#listener.error(error);
    this.#ended({ reason: 'could not connect', error });
  }

  /** Not every message shows that a server works: one may say why it refuses, and hang up. */
  #judge(text: string): void {
    for (const message of peek<Message>(this.#settings.codec ?? JSON, text, MAX_JUDGED_BYTES)) {
      if (message.error || isControl(message)) continue;
      this.#waits = 0;
      if (message.method === undefined) this.#retries = 0;
    }
  }

  #isStable(): boolean {
    return this.#openedAt !== undefined && Date.now() - this.#openedAt >= STABLE_AFTER_MS;
  }

  #dropSocket(): void {
    this.#cancelStep?.();
    this.socket = undefined;
    if (this.#isStable()) {
      this.#retries = 0;
      this.#waits = 0;
    }
    this.#openedAt = undefined;
  }

  #ended(detail: StatusDetail): void {
    this.#dropSocket();
    const mayRetry = this.#retries < this.#settings.maxRetries && this.#wantsRetry(detail);
    if (this.#isStopped || this.#isPaused) return;
    if (mayRetry) {
      this.#isPaused = detail.code !== undefined && detail.code === this.#settings.pauseCode;
      // After a pause it is the app that asks for the next attempt, so that is no retry.
      if (this.#isPaused) {
        this.#isWaiting = true;
      } else {
        this.#retries++;
        this.#waits++;
        this.#wait(this.#settings.backoff(this.#waits));
      }
    } else {
      this.stop();
    }
    this.#listener.end(detail, !mayRetry);
  }

  #wantsRetry(detail: StatusDetail): boolean {
    try {
      return this.#isStopped || this.#settings.retryIf?.(detail) !== false;
    } catch (error) {
      this.#listener.error(error);
      return true;
    }
  }

  #wait(ms: number): void {
    this.#isWaiting = true;
    this.#cancelStep = after(ms, () => this.#reconnect());
  }

  /** Drops what is going on and connects at once. That is no failure, and counts as no retry. */
  #startOver(reason: string): void {
    if (this.#isPaused) return;
    this.#dropSocket();
    this.#waits = 0;
    this.#wait(0);
    this.#listener.end({ reason }, false);
    if (!this.#isPaused) this.skipWait();
  }
}
