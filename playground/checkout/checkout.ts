import { ChangeDetectionStrategy, Component, inject, signal } from '@angular/core';
import { NexusService } from 'nexus-bus/angular';
import type { Receipt } from '../common/contract';
import { counted, money } from '../common/format';
import { Payments, type BankMood } from './payments';
import { explain, placeOrder, steps } from './place-order';

@Component({
  selector: 'shop-checkout',
  templateUrl: './checkout.html',
  styleUrl: './checkout.css',
  providers: [Payments],
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class Checkout {
  private readonly nexus = inject(NexusService);
  protected readonly payments = inject(Payments);

  protected readonly cart = this.nexus.query('cart:get', () => undefined, {
    refetchOn: ['cart:*', 'order:placed', 'tab:sync'],
  });

  protected readonly busy = signal(false);
  protected readonly step = signal(-1);
  protected readonly retries = signal(0);
  protected readonly receipt = signal<Receipt | undefined>(undefined);
  protected readonly failure = signal('');

  protected readonly moods: BankMood[] = ['healthy', 'flaky', 'down'];
  protected readonly steps = steps;
  protected readonly counted = counted;
  protected readonly money = money;

  constructor() {
    this.nexus.on('payment:retry', ({ attempt }) => this.retries.set(attempt));
    this.nexus.on('cart:*', () => this.busy() || this.reset());
  }

  protected async pay(): Promise<void> {
    if (this.busy()) return;
    this.busy.set(true);
    this.reset();
    try {
      this.receipt.set(await placeOrder(this.nexus.bus, (step) => this.step.set(step)));
    } catch (error) {
      this.failure.set(explain(error, this.step()));
      this.nexus.emit('order:failed', { reason: this.failure() });
    } finally {
      this.busy.set(false);
    }
  }

  private reset(): void {
    this.step.set(-1);
    this.retries.set(0);
    this.receipt.set(undefined);
    this.failure.set('');
  }
}
