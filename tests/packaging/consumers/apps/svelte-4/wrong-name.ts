import { onNexusEvent } from 'nexus-bus/svelte';

onNexusEvent('cart:ad', () => {});
