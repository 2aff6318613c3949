import { ChangeDetectionStrategy, Component, computed } from '@angular/core';
import { toSignal } from '@angular/core/rxjs-interop';
import { injectNexus } from 'nexus-bus/angular';
import type { BankMood } from '../common/contract';
import { counted, money } from '../common/format';

@Component({
  selector: 'shop-bank',
  template: `
    <div class="bank" role="group" aria-label="Bank">
      <b>Bank</b>
      @for (mood of moods; track mood) {
        <button
          [attr.aria-pressed]="bank()?.mood === mood"
          [attr.aria-disabled]="!bank()"
          (click)="set(mood)"
        >
          {{ mood }}
        </button>
      }
      <p>
        @if (bank(); as state) {
          <span id="statement">{{ statement() }}</span>
          <b [class]="state.breaker">Breaker {{ state.breaker }}</b>
        } @else {
          <span>No line to the bank</span>
        }
      </p>
    </div>
  `,
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class BankControls {
  protected readonly moods: BankMood[] = ['healthy', 'flaky', 'down'];

  private readonly nexus = injectNexus();
  private readonly line = this.nexus.value('line:changed');
  private readonly lastHeard = this.nexus.value('bank:changed');
  private readonly charges = toSignal(this.nexus.observe('visitor:*:charges', { replay: true }));

  /** Unknown while offline, when a payment may go through unheard. */
  protected readonly bank = computed(() =>
    this.line() === 'online' ? this.lastHeard() : undefined,
  );

  protected readonly statement = computed(() => {
    const charges = this.charges() ?? [];
    return `${money(charges.reduce((a, b) => a + b, 0))} in ${counted(charges.length, 'charge')}`;
  });

  protected set(mood: BankMood): void {
    if (this.bank()) this.nexus.emit('bank:set', mood);
  }
}
