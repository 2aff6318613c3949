import { ensure } from '../base/check';
import { isFunction } from '../base/predicates';
import type { Operator } from '../types/pipe';
import { stepState } from './step-state';

/** Leaves out a payload that equals the last one passed on. Default comparison: `Object.is`. */
export function distinct<In>(
  equals: (previous: In, data: In) => boolean = Object.is,
): Operator<In> {
  ensure(isFunction(equals), 'comparison of distinct', equals, 'a function');
  const stateOf = stepState<{ last?: { data: In } }>(() => ({}));
  return (data, next, { signal }) => {
    const state = stateOf(signal);
    if (state.last && equals(state.last.data, data)) return;
    state.last = { data };
    next(data);
  };
}
