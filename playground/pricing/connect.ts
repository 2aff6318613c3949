import { link, MessageNexus, MessagePortDriver } from 'nexus-bus/transports';
import type { ShopBus } from '../common/contract';

const RESTART_AFTER = 2000;

/** Sends `price:quote` to a worker. Requests made while it starts are not lost. */
export function connectPricing(bus: ShopBus): void {
  const worker = new Worker(new URL('./worker.ts', import.meta.url), { type: 'module' });
  const endpoint = new MessageNexus(new MessagePortDriver(worker));
  link(bus, endpoint, { send: ['price:quote'] });

  // A worker that did not load is replaced, or to ask again would never help.
  function restart(): void {
    endpoint.destroy();
    worker.terminate();
    connectPricing(bus);
  }
  worker.addEventListener('error', () => setTimeout(restart, RESTART_AFTER), { once: true });
}
