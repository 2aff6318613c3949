import { listenToPage } from './listen-to-page';
import { outsideAngular } from './timers';

export interface TabChannel {
  /** Posts to the other tabs. Throws if the data can't be cloned. */
  post(data: unknown): void;
  close(): void;
}

/**
 * A `BroadcastChannel` that is closed while its page is hidden: a message to an open one would throw
 * the page out of the back/forward cache. With `unref`, it does not keep a Node process alive.
 */
export function openTabChannel(
  name: string,
  onMessage: (data: unknown) => void,
  { unref = false } = {},
): TabChannel {
  let channel: (BroadcastChannel & { unref?(): void }) | undefined;

  function connect(): void {
    if (channel) return;
    outsideAngular(() => {
      channel = new BroadcastChannel(name);
      channel.onmessage = (event) => onMessage(event.data);
      if (unref) channel.unref?.();
    });
  }

  function disconnect(): void {
    channel?.close();
    channel = undefined;
  }

  connect();
  const stopHiding = listenToPage('pagehide', disconnect);
  const stopShowing = listenToPage('pageshow', connect);

  return {
    post(data) {
      if (channel) return channel.postMessage(data);
      // A page may say goodbye from a `pagehide` listener that runs after ours.
      const temporary = new BroadcastChannel(name);
      try {
        temporary.postMessage(data);
      } finally {
        temporary.close();
      }
    },
    close() {
      stopHiding();
      stopShowing();
      disconnect();
    },
  };
}
