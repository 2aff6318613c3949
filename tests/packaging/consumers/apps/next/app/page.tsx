import { cookies } from 'next/headers';
import { loadCart } from '../load-cart';
import { Cart } from './cart';

export default async function Page() {
  const user = (await cookies()).get('user')?.value;
  return <Cart {...await loadCart(user)} />;
}
