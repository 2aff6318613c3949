import { useNexusHandler } from 'nexus-bus/react';
import { useState } from 'react';
import { products, skus } from '../common/products';

/**
 * Plays a search backend on which short queries take longest, so that answers would arrive in the
 * wrong order. Returns how many of its requests the caller has given up.
 */
export function useSlowSearch(): number {
  const [aborted, setAborted] = useState(0);

  useNexusHandler('catalog:search', async ({ query }, { signal }) => {
    signal.addEventListener('abort', () => setAborted((count) => count + 1));
    const wanted = query.trim().toLowerCase();
    if (wanted) await new Promise((resolve) => setTimeout(resolve, 1200 / wanted.length));
    const matches = skus.filter((sku) => {
      const text = `${products[sku].name} ${products[sku].note}`.toLowerCase();
      return wanted.split(/\s+/).every((word) => text.includes(word));
    });
    return { query, skus: matches };
  });

  return aborted;
}
