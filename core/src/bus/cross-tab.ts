import { postPlain } from '../base/post-plain';
import { onEnd } from '../base/scope';
import { outsideAngular } from '../base/timers';
import { FED, receiveEvent } from './remote';
import type { Kernel } from './state';

/** Mirrors events to the other tabs and workers of this origin, as `{ event, payload }`. */
export function mirrorAcrossTabs(kernel: Kernel, name: string): void {
  // Node has a BroadcastChannel too, and over it the server renders of two users would meet. Some
  // servers fake a `window` or a `document`, but there the global object is not that window.
  const host = globalThis as Partial<typeof globalThis>;
  const inBrowser = (host.document && host.window === host) || 'WorkerGlobalScope' in host;
  if (!inBrowser || !host.addEventListener || !host.BroadcastChannel) return;

  let channel: BroadcastChannel | undefined;
  const open = (): BroadcastChannel =>
    outsideAngular(() => {
      channel ??= new BroadcastChannel(name);
      channel.onmessage = ({ data }: MessageEvent<{ event: string; payload: unknown }>) =>
        receiveEvent(kernel, data?.event, data?.payload, FED);
      // Under jsdom this is Node's channel, which would keep the process alive.
      (channel as { unref?(): void }).unref?.();
      return channel;
    });
  const close = (): void => {
    channel?.close();
    channel = undefined;
  };

  open();
  // A message to an open channel would throw the page out of the back/forward cache.
  addEventListener('pagehide', close);
  addEventListener('pageshow', open);
  onEnd(kernel, () => {
    removeEventListener('pagehide', close);
    removeEventListener('pageshow', open);
    close();
  });

  kernel.peers.add({
    event(event, payload, from) {
      // A page may say goodbye from a `pagehide` listener that runs after ours.
      const hidden = !channel;
      try {
        if (!from) postPlain({ event, payload }, (plain) => (channel ?? open()).postMessage(plain));
      } finally {
        if (hidden) close();
      }
    },
  });
}
