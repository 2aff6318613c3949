/** The range. All money is in cents. */
export const products = {
  sencha: { name: 'Sencha', note: 'Green tea, 100 g', price: 1200 },
  assam: { name: 'Assam', note: 'Black tea, 100 g', price: 950 },
  matcha: { name: 'Matcha', note: 'Green tea, stone-ground', price: 2200 },
  chamomile: { name: 'Chamomile', note: 'Herbal tea, 20 bags', price: 650 },
  teapot: { name: 'Teapot', note: 'Cast iron, 0.8 l', price: 4800 },
  cup: { name: 'Cup', note: 'Stoneware, with saucer', price: 1400 },
} as const;

export type Sku = keyof typeof products;

export const skus = Object.keys(products) as Sku[];

export const countOf = (sku: Sku, items: Sku[]): number => items.filter((it) => it === sku).length;

/** Those of `items` that are more than is in stock. */
export function excess(items: Sku[], stock?: Record<Sku, number>): Sku[] {
  return items.filter((sku, at) => stock && countOf(sku, items.slice(0, at)) >= stock[sku]);
}

export const inStock = (items: Sku[], stock?: Record<Sku, number>): Sku[] =>
  without(items, excess(items, stock));

export interface Quote {
  discount: number;
  shipping: number;
  total: number;
}

/** The worker runs this to show a price, and the server to charge it. */
export function quote(items: Sku[]): Quote {
  const subtotal = items.reduce((sum, sku) => sum + products[sku].price, 0);
  const discount = items.length >= 3 ? Math.round(subtotal / 10) : 0;
  const shipping = subtotal >= 4000 ? 0 : 490;
  return { discount, shipping, total: subtotal - discount + shipping };
}

/** Takes one item out for each in `gone`. */
export function without(items: Sku[], gone: Sku[]): Sku[] {
  return gone.reduce((rest, sku) => rest.filter((_, at) => at !== rest.lastIndexOf(sku)), items);
}
