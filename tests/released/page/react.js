import {
  NexusProvider,
  useNexusAction,
  useNexusEvent,
  useNexusHandler,
  useNexusRequest,
  useNexusValue,
} from 'nexus-bus/react';
import { createElement, useState } from 'react';
import { createRoot } from 'react-dom/client';

function Part({ id }) {
  const [heard, setHeard] = useState(0);
  useNexusEvent('cart:*', () => setHeard((count) => count + 1));
  useNexusHandler(`greet:${id}`, (caller) => `${id} greets ${caller}`);
  const latest = useNexusValue('cart:add', 'none');
  const count = useNexusRequest('count', undefined, { refetchOn: ['cart:*'] });
  const order = useNexusAction('order');
  const text = `${heard} ${latest} ${count.data} ${order.data ?? order.status}`;
  return createElement('button', { onClick: () => order.execute(id) }, text);
}

export function mount(bus, target, id) {
  const root = createRoot(target);
  root.render(createElement(NexusProvider, { bus }, createElement(Part, { id })));
  return () => root.unmount();
}
