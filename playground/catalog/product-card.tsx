import { useNexus, useNexusValue } from 'nexus-bus/react';
import type { ReactNode } from 'react';
import { money } from '../common/format';
import { countOf, products, type Sku } from '../common/products';
import { ProductArt } from './product-art';

export function ProductCard({ sku }: { sku: Sku }): ReactNode {
  const bus = useNexus();
  const left = useNexusValue('stock:changed')?.[sku];
  const inCart = countOf(sku, useNexusValue('cart:changed')?.items ?? []);
  const { name, note, price } = products[sku];

  return (
    <li className="product" data-sku={sku}>
      <ProductArt sku={sku} />
      {left !== undefined && (
        <span className={left > 3 ? 'pill left' : 'pill left low'}>
          {left ? `${left} left` : 'Sold out'}
        </span>
      )}
      {inCart > 0 && <span className="pill in-cart">{inCart} in cart</span>}
      <h3>{name}</h3>
      {money(price)}
      <p className="fine">{note}</p>
      <button
        aria-label={`Add ${name}`}
        aria-disabled={left !== undefined && inCart >= left}
        onClick={() => bus.emit('cart:add', { sku })}
      >
        Add
      </button>
    </li>
  );
}
