import { vueDriver } from './drivers/vue/client';
import { describeAdapter } from './suite';

describeAdapter('Vue', vueDriver);
