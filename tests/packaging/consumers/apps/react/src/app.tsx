import { StrictMode, useState } from 'react';
import {
  NexusProvider,
  useNexus,
  useNexusAction,
  useNexusEvent,
  useNexusHandler,
  useNexusRequest,
  useNexusValue,
} from 'nexus-bus/react';
import { bus } from './bus';

function Cart() {
  const nexus = useNexus();
  const [items, setItems] = useState<string[]>([]);
  useNexusEvent('cart:*', (item) => setItems((items) => [...items, item]));
  useNexusHandler('cart:count', () => items.length);
  useNexusHandler('order:place', ({ customer }) => `${items.length} for ${customer}`);
  const latest = useNexusValue('cart:add', 'none');
  const count = useNexusRequest('cart:count', undefined, { refetchOn: ['cart:add'] });
  const order = useNexusAction('order:place');

  return (
    <>
      <button onClick={() => nexus.emit('cart:add', 'tea')}>Add</button>
      <button onClick={() => order.execute({ customer: 'Ada' })}>Order</button>
      <output>heard {items.length}</output>
      <output>latest {latest}</output>
      <output>count {count.data?.toFixed()}</output>
      <output>order {order.data ?? order.status}</output>
    </>
  );
}

export function App() {
  const [open, setOpen] = useState(true);
  return (
    <StrictMode>
      <NexusProvider bus={bus}>
        <button onClick={() => setOpen(false)}>Close</button>
        {open && <Cart />}
      </NexusProvider>
    </StrictMode>
  );
}
