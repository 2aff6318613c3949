import { expect } from 'vitest';
import type { Tab } from './types.ts';

/** Between two pages Firefox shows an `about:blank` that is complete, and in no history. */
const HAS_ARRIVED = `!self.isLeft && location.href !== 'about:blank' && document.readyState === 'complete'`;

/** Runs a script that makes the page leave or reload, and waits until the next page has loaded. */
export async function navigateBy(tab: Tab, script: string): Promise<void> {
  await tab.evaluate(`self.isLeft = true; void setTimeout(() => { ${script} })`);
  await expect.poll(() => tab.evaluate(HAS_ARRIVED), { timeout: 30_000 }).toBe(true);
}

export const reload = (tab: Tab) => navigateBy(tab, 'location.reload()');

/**
 * Goes to an empty page of the same site. The page does it itself: when its driver navigates, Firefox
 * now and then keeps the page out of the back/forward cache.
 */
export const leave = (tab: Tab) => navigateBy(tab, `location.href = '/elsewhere'`);
