const euros = new Intl.NumberFormat('en', { style: 'currency', currency: 'EUR' });

export function money(cents: number): string {
  return euros.format(cents / 100);
}

/** "1 item", "2 items". */
export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
