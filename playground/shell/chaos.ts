import type { ShopBus } from '../common/contract';
import { listed } from '../common/format';
import type { Sku } from '../common/products';
import { find } from './find';

/** What chaos has dropped, and what the visitor can do. */
const losses: Partial<Record<string, string>> = {
  'cart:add': 'on its way into the cart. Add it again.',
  'cart:remove': 'on its way out of the cart. Remove it again before you pay.',
  'catalog:search': 'the search. Search again.',
  'price:quote': 'a request for the price. Ask again.',
  'order:place': 'the order. The outbox keeps trying: wait, or turn chaos down.',
  'payment:progress': 'the list of tries. The payment goes on. Reload to see the list.',
  'stock:refill': 'the refill. Press it again.',
  'bank:set': 'the change to the bank. Press it again.',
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

  bus.trace((record) => {
    show();
    if (record.type !== 'drop' || !losses[record.event]) return;
    const { sku } = Object(record.payload) as { sku?: Sku };
    const notice = document.createElement('p');
    notice.textContent = `Chaos dropped ${sku ? listed([sku]) : ''} ${losses[record.event]}`;
    find('#loss').prepend(notice);
    setTimeout(() => notice.remove(), 6000);
  });
}
