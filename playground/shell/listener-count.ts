import type { ShopBus } from '../common/contract';

/** Keeps every `[data-listeners]` on the page at `bus.listenerCount()`. */
export function showListenerCount(bus: ShopBus): void {
  const displays = document.querySelectorAll('[data-listeners]');
  bus.trace(({ type }) => {
    if (type !== 'subscribe' && type !== 'unsubscribe') return;
    for (const display of displays) display.textContent = String(bus.listenerCount());
  });
}
