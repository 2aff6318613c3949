import { link, MessageNexus, MessagePortDriver } from 'nexus-bus/transports';
import type { ShopBus } from '../common/contract';

/** Sends `price:quote` to a worker. Requests made while it starts are not lost. */
export function connectPricing(bus: ShopBus): void {
  const worker = new Worker(new URL('./worker.ts', import.meta.url), { type: 'module' });
  link(bus, new MessageNexus(new MessagePortDriver(worker)), { send: ['price:quote'] });

  // A worker that did not load is replaced, so that "Ask again" can work. Its link ends with it.
  worker.onerror = () => {
    worker.terminate();
    setTimeout(() => connectPricing(bus), 2000);
  };
}
