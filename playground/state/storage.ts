import { persist, webStorage } from 'nexus-bus/storage';
import type { ShopBus } from '../common/contract';

/** Has the cart and a cut line outlast a reload, if the browser lets it. */
export function keepOverReloads(bus: ShopBus): void {
  // A function, since a browser that blocks site data throws when `localStorage` is read.
  const storage = webStorage(() => localStorage);

  function set(key: string, record: unknown): void {
    if (!key.endsWith('/cart:saved')) return void storage.set(key, record);
    try {
      storage.set(key, record);
      bus.emit('saving:changed', 'working');
    } catch (error) {
      bus.emit('saving:changed', 'failing');
      // The cart that was stored before must not come back: it may have been paid for since.
      const stale = Object.keys(localStorage).filter((it) => it.endsWith('/cart:saved'));
      for (const it of stale) localStorage.removeItem(it);
      throw error;
    }
  }

  persist(bus, { name: 'shop', events: ['cart:saved', 'line:cut'], storage: { ...storage, set } });
}
