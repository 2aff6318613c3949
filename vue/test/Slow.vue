<script setup lang="ts">
import type { Nexus } from 'nexus-bus';
import { useNexusEvent, useNexusRequest, useNexusValue } from 'nexus-bus/vue';

const { bus, load, loaded } = defineProps<{
  bus: Nexus;
  load: () => Promise<void>;
  loaded: () => void;
}>();

await load();
useNexusEvent(bus, 'ping', () => {});
useNexusRequest(bus, 'cart', undefined, { refetchOn: ['cart:*'] });
const user = useNexusValue(bus, 'user');
loaded();
</script>

<template>{{ user }}</template>
