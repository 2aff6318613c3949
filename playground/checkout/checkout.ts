import { ChangeDetectionStrategy, Component, computed } from '@angular/core';
import { toSignal } from '@angular/core/rxjs-interop';
import { injectNexus } from 'nexus-bus/angular';
import type { BankMood } from '../common/contract';
import { counted, listed, money, shortage } from '../common/format';
import { findShortage } from '../common/products';
import { OrderCard } from './order-card';

@Component({
  selector: 'shop-checkout',
  imports: [OrderCard],
  templateUrl: './checkout.component.html',
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class Checkout {
  protected readonly nexus = injectNexus();
  protected readonly moods: BankMood[] = ['healthy', 'flaky', 'down'];
  protected readonly listed = listed;

  private readonly cart = this.nexus.value('cart:changed', { id: '', items: [] });
  private readonly stock = this.nexus.value('stock:changed');
  private readonly charges = toSignal(this.nexus.observe('visitor:*:charges', { replay: true }));
  private readonly place = this.nexus.action('order:place');
  protected readonly orders = this.nexus.value('orders:changed', []);
  protected readonly failure = this.nexus.value('outbox:failed');
  protected readonly bank = this.nexus.value('bank:changed');
  private readonly price = this.nexus.query('price:quote', () => ({ items: this.cart().items }), {
    enabled: () => this.cart().items.length > 0,
    keepPrevious: false,
  });

  /** Why the cart can't be paid for. This is a courtesy: the server checks for itself. */
  protected readonly obstacle = computed(() => {
    const { items } = this.cart();
    const sku = findShortage(items, this.stock());
    if (sku) return `${shortage(sku, this.stock()![sku])}. Change the cart`;
    return items.length ? undefined : 'Nothing to pay for';
  });

  protected readonly total = computed(() => {
    const quote = this.price.data();
    return quote ? money(quote.total) : '';
  });

  protected readonly statement = computed(() => {
    const charges = this.charges() ?? [];
    return `${money(charges.reduce((a, b) => a + b, 0))} in ${counted(charges.length, 'charge')}`;
  });

  /** Pressed twice, or in two tabs, this sends one key twice, which the server takes as one order. */
  protected pay(): void {
    if (this.obstacle()) return;
    const { id, items } = this.cart();
    void this.place.execute({ items }, { idempotencyKey: id });
    this.nexus.emit('cart:ordered', { key: id, items });
  }
}
