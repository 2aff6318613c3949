import type { Item, Ledger } from '../common/contract';

/**
 * An item that has left stays gone. So changes may arrive twice, late or in any order, and all tabs
 * still end with the same cart.
 */
export function merge(ours: Ledger, theirs: Ledger): Ledger {
  const news = Object.entries(theirs).filter(([id]) => ours[id] !== null);
  return { ...ours, ...Object.fromEntries(news) };
}

/** Whether `ours` holds anything that would be news to `theirs`. */
export function knowsMore(ours: Ledger, theirs: Ledger): boolean {
  return Object.entries(ours).some(([id, sku]) => theirs[id] !== null && theirs[id] !== sku);
}

export function itemsOf(ledger: Ledger): Item[] {
  return Object.entries(ledger).flatMap(([id, sku]) => (sku ? [{ id, sku }] : []));
}
