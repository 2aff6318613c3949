import mitt, { type Emitter } from 'mitt';
import { ensure } from '../../base/check';
import { Queue } from '../../base/queue';
import type { Frame } from '../wire/message';
import { BaseDriver } from './base-driver';

/** A `mitt` emitter that drivers share. They use its `message` event. */
export type MessageEmitter = Emitter<{ message: unknown }>;

/** Makes the medium for some `MittDriver`s. */
export function createEmitter(): MessageEmitter {
  return mitt();
}

/** The sends that wait for a delivery to finish, on each emitter that is in the middle of one. */
const backlogs = /* @__PURE__ */ new WeakMap<MessageEmitter, Queue<() => void>>();

/**
 * Talks to the other endpoints on an emitter, in process and synchronously. Values are not copied.
 * @throws TypeError if `emitter` is none.
 */
export class MittDriver extends BaseDriver {
  override readonly shared: boolean = true;
  /** @internal */
  declare private readonly emitter: MessageEmitter;
  /** @internal */
  private sending: Frame | undefined;
  /** @internal */
  private readonly listener = (data: unknown): void => {
    if (!this.sending || data !== this.sending) this.receive(data);
  };

  constructor(emitter: MessageEmitter) {
    super();
    ensure(emitter?.emit, 'emitter', emitter, 'the result of createEmitter()');
    (this.emitter = emitter).on('message', this.listener);
  }

  send(frame: Frame): void {
    const { emitter } = this;
    const busy = backlogs.get(emitter);
    const backlog = busy ?? new Queue();
    backlog.push(() => {
      emitter.emit('message', (this.sending = frame));
      this.sending = undefined;
    });
    // A nested emit would reach the later listeners before the message that caused it.
    if (busy) return;
    backlogs.set(emitter, backlog);
    try {
      while (backlog.size) backlog.shift()();
    } finally {
      backlogs.delete(emitter);
    }
  }

  override destroy(): void {
    super.destroy();
    this.emitter.off('message', this.listener);
  }
}
