import { defineEventHandler, getCookie } from '#imports';
import { loadCart } from '../../load-cart';

export default defineEventHandler((event) => loadCart(getCookie(event, 'user')));
