import { ensure } from '../base/check';
import { isFunction } from '../base/predicates';
import type { Operator } from '../types/pipe';

/** Passes on what `predicate` accepts. A type guard narrows the type. */
export function filter<In, Out extends In>(
  predicate: (data: In, event: string) => data is Out,
): Operator<In, Out>;
export function filter<In>(predicate: (data: In, event: string) => unknown): Operator<In>;
export function filter<In>(predicate: (data: In, event: string) => unknown): Operator<In> {
  ensure(isFunction(predicate), 'predicate of filter', predicate, 'a function');
  return (data, next, { event }) => {
    if (predicate(data, event)) next(data);
  };
}

/** Passes on what `transform` makes of each payload. */
export function map<In, Out>(transform: (data: In, event: string) => Out): Operator<In, Out> {
  ensure(isFunction(transform), 'transform of map', transform, 'a function');
  return (data, next, { event }) => next(transform(data, event));
}

/** Logs each payload with `console.log`, after the label and the event's name, and passes it on. */
export function logger<In>(label = 'Nexus'): Operator<In> {
  return (data, next, { event }) => {
    console.log('%s', `[${label}] ${event}`, data);
    next(data);
  };
}
