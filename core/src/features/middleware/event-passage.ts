import { report } from '../../kernel/report';
import type { Layer } from './layer';
import { Passage } from './passage';
import { Visit } from './visit';

/** An event goes on at `next`, and is dropped without it. */
export class EventPassage extends Passage {
  readonly kind = 'event';
  /** Whether whoever sent the event is still on the stack. */
  #isSenderWaiting = true;
  #refusal: { error: unknown } | undefined;

  /** What the bus has against an event is thrown to its sender, as it is without middleware. */
  override start(first: Layer | undefined): void {
    this.enter(first);
    this.#isSenderWaiting = false;
    if (this.#refusal) throw this.#refusal.error;
  }

  protected visit(layer: Layer): void {
    new Visit(this, layer, undefined).start();
  }

  protected fail(error: unknown): void {
    if (this.#isSenderWaiting) this.#refusal = { error };
    else this.message.fail(error);
  }

  leave({ hasPassed, layer }: Visit, ok: boolean, value: unknown): void {
    const { kernel, message } = this;
    if (!hasPassed) {
      kernel.note?.('drop', message, { middleware: layer.label });
      message.origin?.onDecided?.();
    }
    if (!ok) report(kernel, message, value);
  }
}
