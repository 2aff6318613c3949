// tsc does not read .svelte files, so this has it check the adapter's declarations.
import type {} from 'nexus-bus/svelte';
