import { ensure } from '../../base/check';
import { isObject, isText } from '../../base/predicates';
import { openTabChannel, type TabChannel } from '../../base/tab-channel';
import type { Frame } from '../wire/message';
import { BaseDriver } from './base-driver';
import { transfers } from './transfer';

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
  override readonly staysInOrigin: boolean = true;
  /** @internal */
  private name: string | undefined;
  /** @internal */
  private channel: TabChannel | undefined;

  constructor(options: BroadcastDriverOptions) {
    super();
    this.switchChannel(options?.channel);
  }

  /**
   * Leaves the channel for another. Calls in flight on the old one run into their timeout.
   * @throws TypeError if `name` is empty or no string.
   */
  switchChannel(name: string): void {
    ensure(isText(name), 'channel', name, 'a non-empty string');
    if (this.status === 'closed' || name === this.name) return;
    this.channel?.close();
    this.name = name;
    this.channel = openTabChannel(name, (data) => {
      if (!isObject(data)) return;
      const { __messageBridge: mark, ...message } = data;
      if (mark === MARK) this.receive(message.batch ?? message);
    });
  }

  send(frame: Frame): void {
    transfers?.ensureNotMoved(frame);
    const members = Array.isArray(frame) ? { batch: frame } : frame;
    this.channel?.post({ ...members, __messageBridge: MARK });
  }

  override destroy(): void {
    super.destroy();
    this.channel?.close();
  }
}
