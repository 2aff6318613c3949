import { NexusProvider } from 'nexus-bus/react';
import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import type { ShopBus } from '../common/contract';
import { Catalog } from './catalog';
import './catalog.css';

export function mount(host: HTMLElement, bus: ShopBus): () => void {
  const root = createRoot(host);
  root.render(
    <StrictMode>
      <NexusProvider bus={bus}>
        <Catalog />
      </NexusProvider>
    </StrictMode>,
  );
  return () => root.unmount();
}
