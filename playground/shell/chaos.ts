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

/** The two sliders, and a notice for each message that is lost. */
export function wireChaos(bus: ShopBus): void {
  const drop = find<HTMLInputElement>('#drop');
  const delay = find<HTMLInputElement>('#delay');

  find('.sliders').addEventListener('input', () => {
    const dropRate = drop.valueAsNumber / 100;
    const maxDelay = delay.valueAsNumber;
    bus.config.chaos = dropRate || maxDelay ? { dropRate, maxDelay } : false;
  });

  // The inspector has sliders for the same setting.
  document.addEventListener('input', show);
  function show(): void {
    const { dropRate = 0.1, maxDelay = 1000 } = bus.config.chaos || { dropRate: 0, maxDelay: 0 };
    drop.valueAsNumber = dropRate * 100;
    delay.valueAsNumber = maxDelay;
    find('#drop-value').textContent = `${Math.round(dropRate * 100)}%`;
    find('#delay-value').textContent = `${maxDelay} ms`;
    const { total, dropped, delayed } = bus.chaosStats;
    find('#chaos-stats').textContent = `${dropped} dropped, ${delayed} delayed of ${total}`;
  }

  let hiding: ReturnType<typeof setTimeout>;
  bus.trace((record) => {
    show();
    if (record.type !== 'drop') return;
    find('#loss').textContent = losses[record.event] ?? '';
    clearTimeout(hiding);
    hiding = setTimeout(() => find('#loss').replaceChildren(), 8000);
  });
}
