import { nexusPlugin } from 'nexus-bus/vue';
import { createApp } from 'vue';
import type { ShopBus } from '../common/contract';
import ShopCart from './shop-cart.vue';

export function mount(host: HTMLElement, bus: ShopBus): () => void {
  const app = createApp(ShopCart).use(nexusPlugin, bus);
  app.mount(host);
  return () => app.unmount();
}
