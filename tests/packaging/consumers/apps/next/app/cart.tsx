'use client';
import Link from 'next/link';
import {
  useNexus,
  useNexusEvent,
  useNexusHandler,
  useNexusRequest,
  useNexusValue,
} from 'nexus-bus/react';
import { useState } from 'react';
import { announce } from '../bus';

export function Cart({ user, initialCount }: { user: string; initialCount: number }) {
  const bus = useNexus();
  const [seen] = useState(() => announce(bus, user));
  const count = useNexusValue('cart:counted', initialCount);
  const owner = useNexusRequest('cart:owner');
  const [news, setNews] = useState<string[]>([]);
  useNexusEvent('news:posted', (text) => setNews((before) => [...before, text]));
  useNexusHandler('page:title', () => 'Cart');

  return (
    <main>
      <output>seen {seen}</output>
      <output>count {count}</output>
      <output>owner {owner.data ?? owner.status}</output>
      <output>news {news.length}</output>
      <button onClick={() => bus.emit('cart:counted', count + 1)}>Add</button>
      <Link href="/about">About</Link>
    </main>
  );
}
