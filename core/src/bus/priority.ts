/**
 * The lane of an event or request, which says when it is delivered:
 * `critical` before `emit` returns, `high` in a microtask, `normal` in a later task, and
 * `background` when idle, after 2 s at the latest.
 */
export type Priority = 'critical' | 'high' | 'normal' | 'background';

export const LOWEST_FIRST: readonly Priority[] = ['background', 'normal', 'high', 'critical'];
