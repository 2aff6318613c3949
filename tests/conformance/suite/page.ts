import type { Setup } from '../driver';

/** A component that is rendered on the server and then hydrated. */
export const page: Setup = ({ listen, answer, value, query, action, stream, produce }) => {
  listen('news:*', () => {}, { replay: true });
  answer('title', () => 'Shop');
  const user = value('kept:user', 'nobody');
  const cart = query('cart', undefined, { refetchOn: ['cart:*'] });
  const order = action('order');
  produce('spell', (word: string) => [...word]);
  const spelt = stream('spell', 'tea', {
    reduce: (text: string, letter: string) => text + letter,
    initial: '>',
  });
  return () => [
    user(),
    cart.state().data ?? cart.state().status,
    order.state().status,
    spelt.state().status,
    spelt.state().data,
  ];
};
