import { ChangeDetectionStrategy, Component, computed, input } from '@angular/core';
import { injectNexus } from 'nexus-bus/angular';
import { headline, listed, shortage } from '../common/format';
import { inStock, without, type Sku } from '../common/products';

@Component({
  selector: 'shop-order',
  template: `
    @let now = state();
    <div class="notice" [class]="now?.status">
      <strong>{{ now ? headline(now) : 'Asking the server…' }}</strong>
      <p class="items">{{ listed(items()) }}</p>
      <p>{{ advice() }}</p>
      <ol aria-label="Tries at the bank">
        @for (outcome of tries.data(); track $index) {
          <li class="pill" [class]="outcome">Try {{ $index + 1 }} {{ outcome }}</li>
        }
      </ol>
      @if (now?.status === 'sold-out' || now?.status === 'bank-down') {
        <button [attr.aria-disabled]="!!obstacle()" (click)="nexus.emit('cart:restore', rest())">
          {{ obstacle() ?? 'Put back in the cart' }}
        </button>
      }
    </div>
  `,
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class OrderCard {
  readonly orderId = input.required<string>();
  readonly items = input.required<Sku[]>();
  readonly later = input.required<Sku[]>();

  protected readonly nexus = injectNexus();
  private readonly line = this.nexus.value('line:changed');
  private readonly cart = this.nexus.value('cart:changed');
  private readonly stock = this.nexus.value('stock:changed');
  protected readonly headline = headline;
  protected readonly listed = listed;

  // To listen is to join the order's room, and to be destroyed is to leave it.
  protected readonly state = this.nexus.value(() => `order:${this.orderId()}:changed` as const);
  protected readonly tries = this.nexus.stream(
    'payment:progress',
    () => ({ orderId: this.orderId() }),
    { enabled: () => this.line() === 'online' },
  );

  protected readonly advice = computed(() => {
    const state = this.state();
    if (state?.status === 'bank-down')
      return 'The bank was failing, or its breaker was open. Give it 5 s.';
    if (state?.status === 'sold-out')
      return `${shortage(state.sku, state.left)}. Change the order.`;
    const isKnown = state?.status === 'paid' || this.line() === 'online';
    return isKnown ? '' : 'The outcome will show when the line is back.';
  });

  /** The items of this order, less those that a later order has. */
  protected readonly rest = computed(() => without(this.items(), this.later()));

  /** Why there is nothing to put back. */
  protected readonly obstacle = computed(() => {
    if (!this.rest().length) return 'Also in a later order';
    const left = inStock(this.rest(), this.stock());
    if (!left.length) return 'None left to put back';
    if (without(left, this.cart()?.items ?? []).length) return undefined;
    return left.length < this.rest().length ? 'What is left is in the cart' : 'In the cart';
  });
}
