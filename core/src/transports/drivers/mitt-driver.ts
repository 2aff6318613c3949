import mitt, { type Emitter } from 'mitt';
import { ensure } from '../../base/check';
import { Queue } from '../../base/queue';
import { isJsonRpc } from '../wire/is-json-rpc';
import type { Frame } from '../wire/message';
import { BaseDriver } from './base-driver';
import { transfers } from './transfer';

/** A `mitt` emitter that drivers share. They use its `message` event. */
export type MessageEmitter = Emitter<{ message: unknown }>;

/** Makes the medium for some `MittDriver`s. */
export function createEmitter(): MessageEmitter {
  return mitt();
}

/** For each emitter that is in the middle of an emit, the sends that wait for it to finish. */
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
    const isEcho = this.sending !== undefined && data === this.sending;
    if (!isEcho && isJsonRpc(data)) this.receive(data);
  };

  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- whatever its event map
  constructor(emitter: MessageEmitter | Emitter<any>) {
    super();
    ensure(emitter?.emit, 'emitter', emitter, 'the result of createEmitter()');
    this.emitter = emitter;
    this.emitter.on('message', this.listener);
  }

  send(frame: Frame): void {
    transfers?.ensureNotMoved(frame);
    const { emitter } = this;
    const emit = (): void => {
      this.sending = frame;
      try {
        emitter.emit('message', frame);
      } catch (error) {
        // Another listener of the emitter has thrown. Some peers may have the frame, so it has not
        // failed, and the frames that wait behind it still have to go.
        this.reportError(error);
      }
      this.sending = undefined;
    };
    // A nested emit would reach the later listeners before the message that caused it.
    const waiting = backlogs.get(emitter);
    if (waiting) return waiting.push(emit);

    const backlog = new Queue<() => void>();
    backlogs.set(emitter, backlog);
    emit();
    while (backlog.size > 0) {
      const emitNext = backlog.shift();
      emitNext();
    }
    backlogs.delete(emitter);
  }

  override destroy(): void {
    super.destroy();
    this.emitter.off('message', this.listener);
  }
}
