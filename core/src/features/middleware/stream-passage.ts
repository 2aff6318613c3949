import { onEnd } from '../../base/scope';
import { CallPassage } from './call-passage';
import type { Layer } from './layer';
import { Visit } from './visit';

/** A stream nests its own sources, so its passage has only to hand each middleware its part. */
export class StreamPassage extends CallPassage {
  override readonly kind = 'stream';

  protected override visit(layer: Layer): void {
    const { inner, conclude } = this.message.interpose!();
    new Visit(this, layer, inner, conclude).start();
  }

  override leave(visit: Visit, ok: boolean, value: unknown): void {
    const { kernel, message } = this;
    // A generator may call `next` at any time, so only the end tells who has answered.
    const trace = (): void => {
      if (!visit.hasPassed) kernel.note?.('answer', message, { middleware: visit.layer.label, ok });
    };
    if (!visit.hasPassed) onEnd(message, trace);
    visit.conclude!(ok, value);
  }
}
