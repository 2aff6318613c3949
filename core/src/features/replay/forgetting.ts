import type { Kernel } from '../../kernel/kernel';
import { stateOf } from '../state-of';

/** How a peer reaches the history, if the bus has one, without bringing its code into a bundle. */
interface Forgetting {
  forget?(covers: (name: string) => boolean): void;
}

const createForgetting = (): Forgetting => ({});

export const forgettingOf = (kernel: Kernel): Forgetting => stateOf(kernel, createForgetting);
