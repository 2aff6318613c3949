import { svelteDriver } from './drivers/svelte/client';
import { describeAdapter } from './suite';

describeAdapter('Svelte', svelteDriver);
