import { Nexus } from 'nexus-bus';
import { link, MessageNexus, MessagePortDriver } from 'nexus-bus/transports';
import type { ShopBus } from '../common/contract';
import { quote } from '../common/products';

const bus: ShopBus = new Nexus();
bus.handle('price:quote', ({ items }) => quote(items));
link(bus, new MessageNexus(new MessagePortDriver(self)), { accept: ['price:quote'] });
