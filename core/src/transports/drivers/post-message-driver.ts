import { ensure } from '../../base/check';
import { listenToPage } from '../../base/listen-to-page';
import type { Cancel } from '../../base/timers';
import type { Frame, Message } from '../wire/message';
import { BaseDriver } from './base-driver';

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

/**
 * Talks to one window at one origin, by structured clone: an iframe's `contentWindow`, a popup,
 * `parent` or `opener`. A path or a slash after the origin is ignored.
 * @throws TypeError if `target` is no window, or `origin` is `'*'` or no URL.
 */
export class PostMessageDriver extends BaseDriver {
  override readonly needsGreeting: boolean = true;
  /** @internal */
  declare private readonly target: Window;
  /** @internal */
  declare private readonly origin: string;
  /** @internal */
  declare private readonly cleanups: Cancel[];

  constructor(target: Window, origin: string) {
    super();
    const exact = originOf(origin);
    ensure(target?.postMessage, 'target', target, 'a window');
    ensure(exact, 'origin', origin, 'one exact origin, such as "https://example.com"');
    this.target = target;
    this.origin = exact!;

    let peerId: string | undefined;
    const onMessage = ({ data, origin, source }: MessageEvent<Message | undefined>): void => {
      if (origin !== exact) return;
      if (source === target) peerId = data?.from ?? peerId;
      // What a page posts as it unloads arrives with no source, and is known by its sender.
      const isFromUnloadedPeer = !source && Boolean(peerId) && data?.from === peerId;
      if (source === target || isFromUnloadedPeer) this.receive(data);
    };
    const onPageHide = ({ persisted }: PageTransitionEvent): void => {
      // A page that goes into the back/forward cache takes its frames along, and nothing is lost.
      if (!persisted) this.setStatus('closed');
    };
    this.cleanups = [listenToPage('message', onMessage), listenToPage('pagehide', onPageHide)];
  }

  send(frame: Frame): void {
    const { target, origin } = this;
    if (target.closed) this.setStatus('closed');
    // The browser would refuse the message too, but with an error in the console.
    if (target.closed || isElsewhere(target, origin)) throw new Error(`No window at ${origin}`);
    target.postMessage(frame, origin);
  }

  override destroy(): void {
    super.destroy();
    for (const cleanup of this.cleanups) cleanup();
  }
}
