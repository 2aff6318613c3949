import { injectNexus } from 'nexus-bus/angular';

injectNexus().on('cart:ad', () => {});
