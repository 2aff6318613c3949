import type { Kernel } from '../kernel/kernel';

/** The state that a feature has on a bus. The first call makes it, and so attaches the feature. */
export function stateOf<State>(kernel: Kernel, create: (kernel: Kernel) => State): State {
  let state = kernel.features.get(create) as State | undefined;
  if (state === undefined) {
    state = create(kernel);
    kernel.features.set(create, state);
  }
  return state;
}

/** Runs `setUp` unless it has run on this bus, for a feature that may be added twice. */
export function setUpOnce(kernel: Kernel, setUp: (kernel: Kernel) => void): void {
  if (kernel.features.has(setUp)) return;
  kernel.features.set(setUp, true);
  setUp(kernel);
}
