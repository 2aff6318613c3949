import { outsideAngular } from '../base/timers';
import { connect, receiveEvent } from './remote';
import type { Kernel } from './state';

/** Mirrors events to the other tabs and workers of this origin, as `{ event, payload }`. */
export function mirrorAcrossTabs(kernel: Kernel, channelName: string): void {
  // Node has a BroadcastChannel too, and over it the server renders of two users would meet.
  const inBrowser = 'document' in globalThis || 'WorkerGlobalScope' in globalThis;
  if (!inBrowser || !globalThis.BroadcastChannel) return;

  let channel: BroadcastChannel | undefined;
  const open = (): void =>
    outsideAngular(() => {
      channel ??= new BroadcastChannel(channelName);
      channel.onmessage = ({ data }: MessageEvent<{ event: string; payload: unknown }>) =>
        receiveEvent(kernel, data?.event, data?.payload, { envelope: {} });
      // Under jsdom this is Node's channel, which would keep the process alive.
      (channel as { unref?(): void }).unref?.();
    });
  const close = (): void => {
    channel?.close();
    channel = undefined;
  };

  open();
  // A message to an open channel would throw the page out of the back/forward cache.
  globalThis.addEventListener?.('pagehide', close);
  globalThis.addEventListener?.('pageshow', open);

  connect(kernel, {
    event(event, payload, from) {
      if (from) return;
      // A page may say goodbye from a `pagehide` listener that runs after ours.
      const sender = channel ?? new BroadcastChannel(channelName);
      try {
        sender.postMessage({ event, payload });
      } finally {
        if (!channel) sender.close();
      }
    },
    close() {
      globalThis.removeEventListener?.('pagehide', close);
      globalThis.removeEventListener?.('pageshow', open);
      close();
    },
  });
}
