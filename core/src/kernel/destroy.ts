import type { Kernel } from './kernel';
import { clearScheduler } from './scheduler';
import { endSubscriber } from './subscribers';

export function destroy(kernel: Kernel): void {
  if (kernel.ended) return;
  // Not `endScope`: the steps run between its two halves, and users' code must find the bus ended.
  kernel.ended = true;
  kernel.bare = false;
  kernel.seams.destroy(kernel, () => {
    for (const channel of kernel.channels.values()) {
      for (const subscriber of channel) endSubscriber(kernel, subscriber);
    }
    kernel.cleanups?.forEach((cleanup) => cleanup());
    clearScheduler(kernel.scheduler);
  });
}
