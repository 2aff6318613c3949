import { onEnd, type Scope } from '../base/scope';
import { after } from '../base/timers';
import { compile } from '../patterns/create-matcher';
import { checkChaos } from './config';
import { safely, type Subject } from './report';
import type { Kernel } from './state';

/** A number from 0 up to 1. With a seed, it is a counter put through an integer hash. */
function roll(dice: NonNullable<Kernel['dice']>): number {
  if (dice.seed === undefined) return Math.random();
  let bits = (dice.state = (dice.state + 0x9e3779b9) | 0);
  bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
}

/** Calls `proceed` now, later or never, as chaos has it. A delay is cancelled when `scope` ends. */
export function disturb(kernel: Kernel, scope: Scope, subject: Subject, proceed: () => void): void {
  const { chaos } = kernel.config;
  if (!chaos || scope.ended) return proceed();
  checkChaos(chaos);
  const { dropRate = 0.1, maxDelay = 1000, exclude = [], seed } = chaos;
  const { id, name, payload } = subject;

  if (!kernel.dice) console.warn('[Nexus] Chaos is on: messages are dropped and delayed.');
  if (!kernel.dice || kernel.dice.seed !== seed) kernel.dice = { seed, state: seed ?? 0 };
  if (compile(exclude)(name)) return proceed();

  const { dice, chaosStats } = kernel;
  const dropped = roll(dice) < dropRate;
  const delay = Math.min(maxDelay, Math.round(roll(dice) * maxDelay));
  chaosStats.total++;
  if (dropped) {
    chaosStats.dropped++;
    kernel.trace?.({ type: 'drop', id, event: name, payload });
  } else if (delay) {
    chaosStats.delayed++;
    const release = kernel.lanes.hold();
    const cancel = after(delay, () => {
      forget();
      safely(kernel, subject, proceed);
      release();
    });
    const forget = onEnd(scope, () => {
      cancel();
      release();
    });
    kernel.trace?.({ type: 'delay', id, event: name, payload, delay });
  } else proceed();
}
