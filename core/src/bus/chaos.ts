import { onEnd } from '../base/scope';
import { after } from '../base/timers';
import { compile } from '../patterns/create-matcher';
import { checkOptions } from './check-options';
import { safely } from './report';
import type { Kernel, Message } from './state';

/** A number from 0 up to 1. With a seed, it is a counter put through an integer hash. */
function roll(dice: NonNullable<Kernel['dice']>): number {
  if (dice.seed === undefined) return Math.random();
  let bits = Math.imul(dice.seed, 0x85ebca6b) + ++dice.rolls;
  for (let round = 3; round--;) bits = Math.imul(bits ^ (bits >>> 15), 0x85ebca6b);
  return (bits >>> 0) / 2 ** 32;
}

/** Has a message `proceed` now, later or never, as chaos has it. */
export function disturb<Sent extends Message>(
  kernel: Kernel,
  message: Sent,
  proceed: (kernel: Kernel, message: Sent) => void,
): void {
  const { chaos } = kernel.chaosSource;
  if (!chaos || kernel.ended || message.ended) return proceed(kernel, message);
  const { dropRate = 0.1, maxDelay = 1000, exclude = [], seed } = checkOptions(chaos, 'chaos');
  if (!kernel.dice) console.warn('[Nexus] Chaos is on: messages are dropped and delayed');
  if (!kernel.dice || kernel.dice.seed !== seed) kernel.dice = { seed, rolls: 0 };
  if (compile(exclude)(message.event).length) return proceed(kernel, message);

  const { chaosStats, dice } = kernel;
  const dropped = roll(dice) < dropRate;
  const delay = Math.min(Math.round(roll(dice) * maxDelay), maxDelay);
  chaosStats.total++;
  if (dropped) {
    chaosStats.dropped++;
    kernel.note?.('drop', message);
  } else if (delay) {
    chaosStats.delayed++;
    const stop = (): void => cancels.forEach((cancel) => cancel());
    const resume = (): void => {
      safely(kernel, message, () => proceed(kernel, message));
      stop();
    };
    const cancels = [
      after(delay, resume),
      onEnd(kernel, stop),
      onEnd(message, stop),
      kernel.lanes.hold(),
    ];
    kernel.note?.('delay', message, { delay });
  } else proceed(kernel, message);
}
