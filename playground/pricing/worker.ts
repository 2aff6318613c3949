import { Nexus } from 'nexus-bus';
import { link, MessageNexus, MessagePortDriver } from 'nexus-bus/transports';
import type { ShopBus } from '../common/contract';
import { products } from '../common/products';

const SHIPPING = 490;
const FREE_SHIPPING_FROM = 4000;

const bus: ShopBus = new Nexus();

bus.handle('price:quote', ({ skus }) => {
  const subtotal = skus.reduce((sum, sku) => sum + products[sku].price, 0);
  const discount = skus.length >= 3 ? Math.round(subtotal / 10) : 0;
  const shipping = subtotal >= FREE_SHIPPING_FROM ? 0 : SHIPPING;
  return { discount, shipping, total: subtotal - discount + shipping };
});

link(bus, new MessageNexus(new MessagePortDriver(self)), { accept: ['price:quote'] });
