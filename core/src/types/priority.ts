/**
 * The lane of an event or request, which says when it is delivered:
 * `critical` before `emit` returns, `high` in a microtask, `normal` in a later task, and
 * `background` when idle, after 2 s at the latest.
 */
export type Priority = 'critical' | 'high' | 'normal' | 'background';

export const HIGHEST_FIRST: readonly Priority[] = ['critical', 'high', 'normal', 'background'];

export const isPriority = (value: unknown): boolean => HIGHEST_FIRST.includes(value as Priority);

export function lowerOf(a: Priority, b: Priority): Priority {
  return HIGHEST_FIRST.indexOf(a) > HIGHEST_FIRST.indexOf(b) ? a : b;
}
