<script setup lang="ts">
import { reactive, useFetch } from '#imports';
import {
  useNexus,
  useNexusEvent,
  useNexusHandler,
  useNexusRequest,
  useNexusValue,
} from 'nexus-bus/vue';
import { announce } from '../../bus';

const { data: cart } = await useFetch('/api/cart');

const bus = useNexus();
const seen = announce(bus, cart.value!.user);
const count = useNexusValue('cart:counted', cart.value!.initialCount);
const { data: owner, status } = useNexusRequest('cart:owner');
const news = reactive<string[]>([]);
useNexusEvent('news:posted', (text) => void news.push(text));
useNexusHandler('page:title', () => 'Cart');
</script>

<template>
  <main>
    <output>seen {{ seen }}</output>
    <output>count {{ count }}</output>
    <output>owner {{ owner ?? status }}</output>
    <output>news {{ news.length }}</output>
    <button @click="bus.emit('cart:counted', count + 1)">Add</button>
    <NuxtLink to="/about">About</NuxtLink>
  </main>
</template>
