/**
 * State that each use of an operator has for itself, found by the signal of its step. `cleanup`
 * runs when the pipe ends.
 */
export function stepState<State>(
  create: () => State,
  cleanup?: (state: State) => void,
): (signal: AbortSignal) => State {
  const states = new WeakMap<AbortSignal, State>();
  return (signal) => {
    if (!states.has(signal)) {
      const state = create();
      states.set(signal, state);
      if (cleanup) signal.addEventListener('abort', () => cleanup(state), { once: true });
    }
    return states.get(signal)!;
  };
}
