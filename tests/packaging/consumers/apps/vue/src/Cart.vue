<script setup lang="ts">
import { reactive } from 'vue';
import {
  useNexus,
  useNexusAction,
  useNexusEvent,
  useNexusHandler,
  useNexusRequest,
  useNexusValue,
} from 'nexus-bus/vue';

const nexus = useNexus();
const items = reactive<string[]>([]);
useNexusEvent('cart:*', (item) => void items.push(item));
useNexusHandler('cart:count', () => items.length);
useNexusHandler('order:place', ({ customer }) => `${items.length} for ${customer}`);
const latest = useNexusValue('cart:add', 'none');
const { data: count } = useNexusRequest('cart:count', undefined, { refetchOn: ['cart:add'] });
const { data: receipt, status, execute } = useNexusAction('order:place');
</script>

<template>
  <button @click="nexus.emit('cart:add', 'tea')">Add</button>
  <button @click="execute({ customer: 'Ada' })">Order</button>
  <output>heard {{ items.length }}</output>
  <output>latest {{ latest }}</output>
  <output>count {{ count?.toFixed() }}</output>
  <output>order {{ receipt ?? status }}</output>
</template>
