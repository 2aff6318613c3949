import { loadCart } from '../../load-cart';

export const load = ({ cookies }) => loadCart(cookies.get('user'));
