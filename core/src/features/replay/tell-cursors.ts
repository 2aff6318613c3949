import { callListener } from '../../kernel/invoke';
import type { Kernel } from '../../kernel/kernel';
import type { Message } from '../../kernel/message';

/** Has the cursors of these events' names read again. */
export function tellCursors(kernel: Kernel, cleared: Message[]): void {
  for (const event of cleared) {
    const subscribers = [...(kernel.channels.get(event.name) ?? [])];
    for (const subscriber of subscribers) {
      if (subscriber.kind === 'cursor') callListener(kernel, subscriber, event);
    }
  }
}
