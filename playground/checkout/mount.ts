import { createApplication } from '@angular/platform-browser';
import { provideNexus } from 'nexus-bus/angular';
import type { ShopBus } from '../common/contract';
import { Checkout } from './checkout';
import './checkout.css';

export async function mount(host: HTMLElement, bus: ShopBus): Promise<() => void> {
  const app = await createApplication({ providers: [provideNexus(bus)] });
  // Angular removes a root component's element with it, so that gets one of its own.
  app.bootstrap(Checkout, host.appendChild(document.createElement('shop-checkout')));
  return () => app.destroy();
}
