import type { ShopBus } from '../common/contract';
import { find } from './find';

/** What to tell the visitor when chaos has dropped a message. */
const losses: Partial<Record<string, string>> = {
  'cart:add': 'Chaos dropped an item on its way into the cart. Add it again.',
  'cart:remove': 'Chaos dropped a removal, so the item is still in the cart. Remove it again.',
  'catalog:search': 'Chaos dropped the search. Search again.',
  'price:quote': 'Chaos dropped a request for the price. Ask again, or turn chaos down.',
  'order:place': 'Chaos dropped the order. Just wait: the outbox sends it again.',
  'payment:progress':
    'Chaos dropped the list of tries. The payment goes on. Reload to see the list.',
  'stock:refill': 'Chaos dropped the refill. Press it again.',
  'bank:set': 'Chaos dropped the change to the bank. Press it again.',
};

/** The button for chaos, and a notice for each message that is lost. */
export function wireChaos(bus: ShopBus): void {
  const button = find('#chaos');
  function show(): void {
    button.textContent = bus.config.chaos ? 'Turn chaos off' : 'Turn chaos on';
  }
  button.addEventListener('click', () => {
    bus.config.chaos = !bus.config.chaos && { dropRate: 0.3, maxDelay: 1000 };
    show();
  });
  // The inspector's controls change the same setting.
  document.addEventListener('input', show);

  let hiding: ReturnType<typeof setTimeout>;
  bus.trace((record) => {
    if (record.type !== 'drop') return;
    find('#loss').textContent = losses[record.event] ?? '';
    clearTimeout(hiding);
    hiding = setTimeout(() => find('#loss').replaceChildren(), 8000);
  });
}
