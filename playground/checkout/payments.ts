import { inject, Injectable, signal } from '@angular/core';
import { toSignal } from '@angular/core/rxjs-interop';
import { circuitBreaker, exponential } from 'nexus-bus';
import { NexusService } from 'nexus-bus/angular';
import { interval, map } from 'rxjs';
import { sleep } from '../common/sleep';

export type BankMood = 'healthy' | 'flaky' | 'down';

/** Answers `payment:charge` for as long as the component that provides it lives. */
@Injectable()
export class Payments {
  private readonly nexus = inject(NexusService);
  private readonly breaker = circuitBreaker({ threshold: 3, resetAfter: 10_000 });
  private calls = 0;

  readonly mood = signal<BankMood>('flaky');

  /** A breaker follows the clock but sets no timer, so a display has to look. */
  readonly breakerState = toSignal(interval(200).pipe(map(() => this.breaker.state)), {
    initialValue: 'closed',
  });

  constructor() {
    this.nexus.handle(
      'payment:charge',
      async ({ total }, { signal }) => {
        await this.callBank(signal);
        return { total, paidBy: 'card' as const };
      },
      {
        attempts: 3,
        backoff: exponential({ initial: 300, jitter: false }),
        onRetry: (_error, attempt) => this.nexus.emit('payment:retry', { attempt }),
        breaker: this.breaker,
        fallback: (_error, { total }) => ({ total, paidBy: 'invoice' as const }),
      },
    );
  }

  /** A flaky bank takes every third call. */
  private async callBank(signal: AbortSignal): Promise<void> {
    await sleep(300, signal);
    const mood = this.mood();
    if (mood === 'down' || (mood === 'flaky' && ++this.calls % 3)) {
      throw new Error('The bank did not take the call.');
    }
  }
}
