/** The range, with prices in cents. */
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
