import { ensure } from '../../base/check';
import { listenToPage } from '../../base/listen-to-page';
import { onEnd } from '../../base/scope';
import { outsideAngular, setTimer, type Cancel } from '../../base/timers';
import { BYE, HELLO } from '../wire/control';
import type { Frame, Message } from '../wire/message';
import { ChannelDriver, type ChannelOptions } from './channel-driver';
import { FarewellLine } from './farewell-line';

type Target = Window | HTMLIFrameElement;

/** The ms between two looks at the window. No event tells that one of another site has gone. */
const WATCH_INTERVAL = 500;
/** The ms that the last messages of a closed window get to arrive. */
const LAST_MESSAGES_GRACE = 750;

const PEER_LEFT = 'The peer has left';

function originOf(url: string): string | undefined {
  try {
    const { origin } = new URL(url);
    return origin === 'null' || origin.includes('*') ? undefined : origin;
  } catch {
    return undefined;
  }
}

/** Whether the window is known to show another origin, as a frame does until it has loaded. */
function isElsewhere(target: Window, origin: string): boolean {
  try {
    return (target.origin ?? origin) !== origin;
  } catch {
    return false;
  }
}

/** It asks for `postMessage`, since a window of another origin throws for most other members. */
const isWindow = (target: Target): target is Window => Boolean((target as Window)?.postMessage);

const windowOf = (target: Target): Window | null =>
  isWindow(target) ? target : target.contentWindow;

const isSameFrame = (one: Target, other: Target): boolean =>
  (windowOf(one) ?? one) === (windowOf(other) ?? other);

const firstMessageOf = (frame: unknown): Partial<Message> =>
  Object(Array.isArray(frame) ? frame[0] : frame) as Partial<Message>;

/** Whether it has a hello, or the answer to one. */
const isGreeting = (frame: unknown): boolean =>
  [frame].flat().some((message) => (message as Message | undefined)?.id === HELLO);

/** It tells a listener that runs before the driver's own. */
function isInFinalPageHide(): boolean {
  const { event } = globalThis as { event?: Partial<PageTransitionEvent> };
  return event?.type === 'pagehide' && !event.persisted;
}

function every(ms: number, fn: () => void): Cancel {
  const timer = outsideAngular(() => setInterval(fn, ms));
  // Under a simulated DOM, it must not keep Node alive.
  (timer as { unref?(): void }).unref?.();
  return () => clearInterval(timer);
}

const openDrivers = /* @__PURE__ */ new Set<PostMessageDriver>();

/**
 * Talks to one window at one origin, by structured clone: an `<iframe>` or its `contentWindow`, a
 * popup, `parent` or `opener`. Given the element, it follows the frame through a move in the
 * document. A path or a slash after the origin is ignored.
 * @throws TypeError if `target` is neither a window nor an iframe, if `origin` is `'*'` or no URL,
 * or if `channel` is empty or in use for that window.
 */
export class PostMessageDriver extends ChannelDriver {
  /** @internal */
  override readonly namesSender = true;
  /** @internal */
  declare private readonly target: Target;
  /** @internal */
  declare private readonly origin: string;
  /**
   * The window that is sent to. There is none from when a peer has gone until the next speaks.
   * @internal
   */
  declare private peerWindow: Window | null;
  /**
   * The `instanceId` of the endpoint that the window last spoke as.
   * @internal
   */
  private peerId: string | undefined;
  /**
   * The lines of the last two greetings, the newest first: a page may speak before the last words of
   * its predecessor are released.
   * @internal
   */
  private readonly lines: FarewellLine[] = [];
  /**
   * The sender whose last words have come by its line. The window's copies of them are late.
   * @internal
   */
  private heardOut: string | undefined;
  /**
   * The peer's line, for the last words of this page.
   * @internal
   */
  private farewellPort: MessagePort | undefined;

  constructor(target: Window | HTMLIFrameElement, origin: string, options: ChannelOptions = {}) {
    const exact = originOf(origin);
    const isTarget = isWindow(target) || 'contentWindow' in Object(target);
    ensure(isTarget, 'target', target, 'a window or an iframe');
    ensure(exact, 'origin', origin, 'one exact origin, such as "https://example.com"');
    const neighbours = [...openDrivers].filter(
      (other) => other.origin === exact && isSameFrame(other.target, target),
    );
    super(options, neighbours);
    this.target = target;
    this.origin = exact!;
    this.peerWindow = windowOf(target);
    if (!this.peerWindow) this.setStatus('connecting');

    const { scope } = this;
    const onMessage = (event: MessageEvent): void => this.take(event);
    const onMessageError = (event: MessageEvent): void => {
      if (this.isFromTarget(event)) this.reportUnreadable(event);
    };
    openDrivers.add(this);
    onEnd(scope, () => openDrivers.delete(this));
    onEnd(scope, listenToPage('message', onMessage));
    onEnd(scope, listenToPage('messageerror', onMessageError));
    onEnd(scope, () => this.lines.forEach((line) => line.close()));
    // A frame does not outlive its parent.
    if (target === globalThis.parent) return;
    const stopWatching = every(WATCH_INTERVAL, () => this.checkWindow());
    onEnd(scope, stopWatching);
  }

  /** @internal */
  private isFromTarget({ origin, source }: MessageEvent): boolean {
    return origin === this.origin && source !== null && source === windowOf(this.target);
  }

  /** @internal */
  private take(event: MessageEvent): void {
    const frame = event.origin === this.origin && this.frameIn(event.data);
    if (!frame) return;
    const { method, from } = firstMessageOf(frame);
    if (method === HELLO) this.heardOut = undefined;
    if (from !== undefined && from === this.heardOut) return;

    if (this.isFromTarget(event)) {
      this.checkWindow();
      if (isGreeting(frame)) this.farewellPort = event.ports?.at(-1);
      // A page that unloads may go on sending after its goodbye.
      const isNewPeer = method === HELLO || (from !== undefined && from !== this.peerId);
      if (!this.peerWindow && (isNewPeer || this.status === 'connecting')) this.meetPeer();
      this.peerId = from ?? this.peerId;
    } else {
      // What a page posts as it unloads, or enters the back/forward cache, arrives with no live
      // source, and is known by its sender.
      const isSourceGone = !event.source || (event.source as Window).closed;
      if (!isSourceGone || !from || from !== this.peerId) return;
    }
    if (method === BYE) {
      if (this.lines[0]) this.lines[0].isNeedless = true;
      this.losePeer(PEER_LEFT);
    }
    this.receive(frame);
  }

  /** @internal */
  private openLine(): MessagePort {
    const line = new FarewellLine((data) => {
      const frame = this.frameIn(data);
      if (!frame) return;
      const { method, from } = firstMessageOf(frame);
      if (line === this.lines[0]) {
        this.heardOut = from ?? this.heardOut;
        this.losePeer(PEER_LEFT);
      } else if (method === BYE) {
        // It would be taken for the goodbye of the page that has come since.
        return;
      }
      this.receive(frame);
    });
    this.lines.unshift(line);
    for (const old of this.lines.splice(2)) old.close();
    return line.farEnd;
  }

  /** @internal */
  private meetPeer(): void {
    // With no window yet, the endpoint's hello goes nowhere. To a peer that has already begun to
    // send, it would mean a restart.
    this.setStatus('online');
    this.peerWindow = windowOf(this.target);
  }

  /** @internal */
  private losePeer(reason: string): void {
    this.peerWindow = null;
    this.setStatus('offline', { reason });
  }

  /**
   * Notices a window that has gone. An element gets another when it is put back into a document.
   * @internal
   */
  private checkWindow(): void {
    const { target, peerWindow } = this;
    if (!isWindow(target)) {
      if (peerWindow && peerWindow !== target.contentWindow) this.losePeer('The frame was removed');
    } else if (target.closed) {
      const reason = 'The window was closed';
      const close = (): void => this.setStatus('closed', { reason });
      this.losePeer(reason);
      onEnd(this.scope, setTimer(close, LAST_MESSAGES_GRACE));
    }
  }

  override send(frame: Frame): void {
    this.checkWindow();
    super.send(frame);
  }

  /** @internal */
  protected post(data: Frame, transferList: object[] = []): void {
    const { peerWindow, origin } = this;
    // The browser would refuse the message too, but with an error in the console.
    if (!peerWindow || isElsewhere(peerWindow, origin)) throw new Error(`No window at ${origin}`);
    const list = [...transferList] as Transferable[];
    const mayBeDropped = origin !== globalThis.origin && this.target !== globalThis.parent;
    // A simulated DOM may have no ports.
    const needsLine = mayBeDropped && 'MessageChannel' in globalThis;
    if (needsLine && isGreeting(this.frameIn(data))) list.push(this.openLine());
    if (this.isUnloading || isInFinalPageHide()) this.postFarewell(data);

    if (list.length > 0) peerWindow.postMessage(data, origin, list);
    else peerWindow.postMessage(data, origin);
  }

  /** @internal */
  private postFarewell(data: Frame): void {
    try {
      this.farewellPort?.postMessage(data);
    } catch {
      // It can't be copied. The window either moves it, or throws for the same reason.
    }
  }
}
