import { destroyed, giveUp } from './calls';
import type { Kernel } from './state';
import { endSubscriber } from './subscribers';

export function destroy(kernel: Kernel): void {
  if (kernel.ended) return;
  // Users' code runs below, and must find the bus ended. Requests go first: a retry that is cut
  // short would reject them with its own error, and peers must hear of their end.
  kernel.ended = true;
  kernel.calls.forEach((call) => giveUp(kernel, call, destroyed(call.event)));
  kernel.channels.forEach((channel) =>
    channel.forEach((subscriber) => endSubscriber(kernel, subscriber)),
  );
  kernel.cleanups?.forEach((cleanup) => cleanup());
  kernel.note?.('destroy', {});
  for (const part of [kernel.kept, kernel.tracers, kernel.peers, kernel.lanes]) part.clear();
}
