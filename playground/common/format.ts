import type { OrderState } from './contract';
import { countOf, products, type Sku } from './products';

const euros = new Intl.NumberFormat('en', { style: 'currency', currency: 'EUR' });

export function money(cents: number): string {
  return euros.format(cents / 100);
}

/** "1 item", "2 items". */
export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** "2 Sencha, 1 Cup". No line breaks between a number and its product. */
export function listed(items: Sku[]): string {
  return [...new Set(items)]
    .map((sku) => `${countOf(sku, items)}\u00a0${products[sku].name}`)
    .join(', ');
}

/** "Teapot: only 1 left", "Teapot: sold out". */
export function shortage(sku: Sku, left: number): string {
  return `${products[sku].name}: ${left ? `only ${left} left` : 'sold out'}`;
}

export function headline(state: OrderState): string {
  if (state.status === 'paying') return `Paying ${money(state.total)}…`;
  return state.status === 'paid' ? `Paid ${money(state.total)}` : 'Refused, and not charged';
}
