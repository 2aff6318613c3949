import { outsideAngular, setTimer, type Cancel } from '../../base/timers';

// Chromium drops what a page of another site posts to a window while its frame is being removed, or
// its popup closed. What it posts to a port arrives. So a port goes along with each greeting, and a
// page that unloads posts to both. The window comes first, as only it keeps the order of messages.

/** The ms that the window gets to bring the same messages. */
const HEAD_START = 100;

/** The listening end of such a port. */
export class FarewellLine {
  /** The end to give to the peer. */
  readonly farEnd: MessagePort;
  /** Set this when the window has brought the peer's goodbye, and so all before it. */
  isNeedless = false;

  readonly #port: MessagePort & { unref?(): void };
  readonly #held: unknown[] = [];
  #cancelTimer: Cancel | undefined;

  constructor(deliver: (data: unknown) => void) {
    const { port1, port2 } = new MessageChannel();
    this.#port = port1;
    this.farEnd = port2;

    const release = (): void => {
      this.#cancelTimer = undefined;
      const held = this.#held.splice(0);
      if (!this.isNeedless) held.forEach(deliver);
    };
    const hold = ({ data }: MessageEvent): void => {
      this.#held.push(data);
      this.#cancelTimer ??= setTimer(release, HEAD_START);
    };
    outsideAngular(() => (port1.onmessage = hold));
    // Under a simulated DOM, it must not keep Node alive.
    this.#port.unref?.();
  }

  close(): void {
    this.#cancelTimer?.();
    this.#port.close();
  }
}
