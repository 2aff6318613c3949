import { destroyed, giveUp } from './calls';
import type { Kernel } from './state';
import { allChannels, endSubscriber } from './subscribers';
import { setTracers } from './trace';

export function destroy(kernel: Kernel): void {
  if (kernel.ended) return;
  // Users' code runs below, and must find the bus ended. But requests go before the cleanups: a
  // retry that is cut short would reject them with its own error, and peers must hear of their end.
  kernel.ended = true;
  for (const call of kernel.calls) giveUp(kernel, call, destroyed(call.name));
  for (const { subscribers } of allChannels(kernel)) {
    for (const subscriber of subscribers) endSubscriber(kernel, subscriber);
  }
  kernel.cleanups?.forEach((cleanup) => cleanup());
  kernel.cleanups = kernel.history = undefined;
  kernel.lanes.clear();
  kernel.trace?.({ type: 'destroy' });
  setTracers(kernel, []);
}
