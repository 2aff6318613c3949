import type { Setup } from '../driver';

/** A component that is rendered on the server and then hydrated. */
export const page: Setup = ({ listen, answer, value, query, action }) => {
  listen('news:*', () => {}, { replay: true });
  answer('title', () => 'Shop');
  const user = value('kept:user', 'nobody');
  const cart = query('cart', undefined, { refetchOn: ['cart:*'] });
  const order = action('order');
  return () => [user(), cart.state().data ?? cart.state().status, order.state().status];
};
