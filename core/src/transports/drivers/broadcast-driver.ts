import { check } from '../../base/check';
import { outsideAngular, type Cancel } from '../../base/timers';
import { isObject, type Frame } from '../wire/message';
import { BaseDriver } from './base-driver';
import { listenToPage } from './listen-to-page';

export interface BroadcastDriverOptions {
  /** The name of the `BroadcastChannel`. */
  channel: string;
}

/** The value of `__messageBridge`, which tells these messages from others on the channel. */
const MARK = 'nexus-bus/1';

/**
 * Talks to the other tabs and workers of this origin, by structured clone.
 * @throws TypeError if `channel` is empty or no string.
 */
export class BroadcastDriver extends BaseDriver {
  override readonly shared: boolean = true;
  /** @internal */
  declare private name: string;
  /** @internal */
  private channel: BroadcastChannel | undefined;
  /** @internal */
  declare private readonly undo: Cancel[];

  constructor(options: BroadcastDriverOptions) {
    super();
    this.switchChannel(options?.channel);
    // A message to an open channel would throw the page out of the back/forward cache.
    this.undo = [
      listenToPage('pagehide', () => this.leave()),
      listenToPage('pageshow', () => this.channel ?? this.switchChannel(this.name)),
    ];
  }

  /**
   * Leaves the channel for another. Calls in flight on the old one run into their timeout.
   * @throws TypeError if `name` is empty or no string.
   */
  switchChannel(name: string): void {
    check(typeof name === 'string' && name, 'channel', 'a non-empty string', name);
    if (this.status === 'closed' || (this.channel && name === this.name)) return;
    this.leave();
    this.name = name;
    outsideAngular(() => {
      this.channel = new BroadcastChannel(name);
      this.channel.onmessage = ({ data }: MessageEvent<unknown>) => {
        if (!isObject(data)) return;
        const { __messageBridge: mark, ...message } = data;
        if (mark === MARK) this.receive(message.batch ?? message);
      };
    });
  }

  send(frame: Frame): void {
    // A page may say goodbye from a `pagehide` listener that runs after ours.
    const sender = this.channel ?? new BroadcastChannel(this.name);
    const members = Array.isArray(frame) ? { batch: frame } : frame;
    try {
      sender.postMessage({ ...members, __messageBridge: MARK });
    } finally {
      if (!this.channel) sender.close();
    }
  }

  override destroy(): void {
    super.destroy();
    for (const undo of this.undo) undo();
    this.leave();
  }

  /** @internal */
  private leave(): void {
    this.channel?.close();
    this.channel = undefined;
  }
}
