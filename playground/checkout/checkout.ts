import { ChangeDetectionStrategy, Component, computed } from '@angular/core';
import { injectNexus } from 'nexus-bus/angular';
import type { Cart, Order } from '../common/contract';
import { listed, money, shortage } from '../common/format';
import { excess, quote } from '../common/products';
import { BankControls } from './bank-controls';
import { OrderCard } from './order-card';

@Component({
  selector: 'shop-checkout',
  imports: [BankControls, OrderCard],
  templateUrl: './checkout.component.html',
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class Checkout {
  private readonly nexus = injectNexus();
  protected readonly listed = listed;

  private readonly id = crypto.randomUUID();
  private readonly cart = this.nexus.value('cart:changed');
  private readonly stock = this.nexus.value('stock:changed');
  private readonly place = this.nexus.action('order:place');
  protected readonly orders = this.nexus.value('orders:changed', []);
  protected readonly notice = this.nexus.value('notice:changed');
  protected readonly line = this.nexus.value('line:changed');

  /** The cart to pay for, or why not. This is a courtesy: the server checks and prices for itself. */
  protected readonly offer = computed((): { label: string; cart?: Cart } => {
    const cart = this.cart();
    if (this.line() === 'refused') return { label: 'Allow cookies, and reload' };
    if (!cart?.items.length) return { label: 'Nothing to pay for' };
    const [sku] = excess(cart.items, this.stock());
    if (sku) return { label: `${shortage(sku, this.stock()![sku])}. Change the cart` };
    return { label: `Pay ${money(quote(cart.items).total)}`, cart };
  });

  protected isSecond(order: Order): boolean {
    return order !== this.orders().findLast(({ key }) => key === order.key);
  }

  /** Pressed twice, or in two tabs, this sends one key twice, which the server takes as one order. */
  protected pay({ id, items }: Cart): void {
    void this.place.execute({ items, checkoutId: this.id }, { idempotencyKey: id });
    this.nexus.emit('cart:ordered', { key: id, checkoutId: this.id, items });
  }
}
