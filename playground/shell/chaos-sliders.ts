import type { ShopBus } from '../common/contract';
import { find } from './find';

// Whoever sent a lost request finds out, and can say so. Nobody finds out about a lost event, so
// chaos spares those that the shop could not do without.
const exclude = ['order:*', 'stock:line', 'tab:sync'];

export function wireChaosSliders(bus: ShopBus): void {
  const drop = find<HTMLInputElement>('#drop');
  const delay = find<HTMLInputElement>('#delay');

  function apply(): void {
    const dropRate = drop.valueAsNumber / 100;
    const maxDelay = delay.valueAsNumber;
    bus.config.chaos = dropRate || maxDelay ? { dropRate, maxDelay, exclude } : false;
    show();
  }

  function show(): void {
    const { dropRate = 0.1, maxDelay = 1000 } = bus.config.chaos || { dropRate: 0, maxDelay: 0 };
    drop.valueAsNumber = dropRate * 100;
    delay.valueAsNumber = maxDelay;
    find('#drop-value').textContent = `${Math.round(dropRate * 100)}%`;
    find('#delay-value').textContent = `${maxDelay} ms`;
    const { total, dropped, delayed } = bus.chaosStats;
    find('#chaos-stats').textContent = `${dropped} dropped, ${delayed} delayed of ${total}`;
  }

  drop.addEventListener('input', apply);
  delay.addEventListener('input', apply);
  // The inspector and the console can set the chaos too, and don't know what to spare.
  setInterval(() => {
    const { chaos } = bus.config;
    if (chaos && !chaos.exclude) bus.config.chaos = { ...chaos, exclude };
    show();
  }, 250);
}
