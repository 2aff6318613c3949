import { useNexusRequest, useNexusValue } from 'nexus-bus/react';
import { useState, type ReactNode } from 'react';
import { counted } from '../common/format';
import { skus } from '../common/products';
import { ProductCard } from './product-card';
import { useSlowSearch } from './use-slow-search';

export function Catalog(): ReactNode {
  const [query, setQuery] = useState('');
  const aborted = useSlowSearch();
  // Each keystroke sends a request and aborts the one before, so a slow answer never wins.
  const { data, error, loading, execute } = useNexusRequest('catalog:search', { query });
  const line = useNexusValue('line:changed');

  return (
    <>
      <div className="search">
        <input
          type="search"
          aria-label="Search the catalog"
          placeholder="Try “green tea”"
          value={query}
          onChange={(event) => setQuery(event.target.value)}
        />
        <p className="fine" role="status">
          {loading ? 'Searching…' : data && counted(data.skus.length, 'product')}
          {aborted > 0 && ` · ${counted(aborted, 'stale request')} aborted`}
        </p>
      </div>

      {line === 'offline' && (
        <p className="notice warn" role="status">
          The server is out of reach, so the stock is uncertain. You can still order.
        </p>
      )}

      {error ? (
        <div className="blank" role="alert">
          <strong>The search got no answer in time</strong>
          <button onClick={() => void execute()}>Search again</button>
        </div>
      ) : data?.skus.length === 0 ? (
        <div className="blank">
          <strong>Nothing matches “{data.query}”</strong>
          Try “tea”, “iron” or “cup”.
        </div>
      ) : (
        <ul className="products" aria-busy={loading}>
          {(data?.skus ?? skus).map((sku) => (
            <ProductCard key={sku} sku={sku} />
          ))}
        </ul>
      )}
    </>
  );
}
