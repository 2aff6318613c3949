import { ChangeDetectionStrategy, Component, computed } from '@angular/core';
import { injectNexus } from 'nexus-bus/angular';
import { listed, money, shortage } from '../common/format';
import { findShortage } from '../common/products';
import { BankControls } from './bank-controls';
import { OrderCard } from './order-card';

@Component({
  selector: 'shop-checkout',
  imports: [BankControls, OrderCard],
  templateUrl: './checkout.component.html',
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class Checkout {
  protected readonly nexus = injectNexus();
  protected readonly listed = listed;
  protected readonly money = money;

  private readonly id = crypto.randomUUID();
  private readonly cart = this.nexus.value('cart:changed', { id: '', items: [] });
  private readonly stock = this.nexus.value('stock:changed');
  private readonly place = this.nexus.action('order:place');
  protected readonly orders = this.nexus.value('orders:changed', []);
  protected readonly notice = this.nexus.value('notice:changed');
  protected readonly line = this.nexus.value('line:changed');
  protected readonly price = this.nexus.query('price:quote', () => ({ items: this.cart().items }), {
    enabled: () => this.cart().items.length > 0,
    keepPrevious: false,
    refetchOn: ['price:wanted'],
  });

  /** Why the cart can't be paid for. This is a courtesy: the server checks for itself. */
  protected readonly obstacle = computed(() => {
    if (this.line() === 'refused') return 'Allow cookies, and reload';
    const { items } = this.cart();
    const sku = findShortage(items, this.stock());
    if (sku) return `${shortage(sku, this.stock()![sku])}. Change the cart`;
    if (!items.length) return 'Nothing to pay for';
    return this.price.data() ? undefined : 'Waiting for the price';
  });

  /** Pressed twice, or in two tabs, this sends one key twice, which the server takes as one order. */
  protected pay(): void {
    if (this.obstacle()) return;
    const { id, items } = this.cart();
    void this.place.execute({ items, checkoutId: this.id }, { idempotencyKey: id });
    this.nexus.emit('cart:ordered', { key: id, checkoutId: this.id, items });
  }
}
