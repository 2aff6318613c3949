<script setup lang="ts">
import { useNexus } from 'nexus-bus/vue';
import { computed, useTemplateRef } from 'vue';
import type { Item } from '../common/contract';
import { money } from '../common/format';
import { products, skus, type Sku } from '../common/products';
import CartTotal from './cart-total.vue';
import { useCart } from './use-cart';

const bus = useNexus();
const items = useCart();
const root = useTemplateRef('root');

const lines = computed(() =>
  skus
    .map((sku) => ({ sku, ...products[sku], units: items.value.filter((it) => it.sku === sku) }))
    .filter(({ units }) => units.length),
);

function addOne(sku: Sku): void {
  bus.emit('cart:add', { id: crypto.randomUUID(), sku });
}

function removeOne(units: Item[]): void {
  // The line is about to go, and would take the keyboard's focus with it.
  if (units.length === 1) root.value?.focus();
  bus.emit('cart:remove', units.at(-1)!);
}
</script>

<template>
  <div ref="root" class="cart" tabindex="-1">
    <template v-if="lines.length">
      <ul>
        <li v-for="{ sku, name, price, units } in lines" :key="sku" :data-sku="sku">
          <span class="name">{{ name }}</span>
          <button :aria-label="`One ${name} less`" @click="removeOne(units)">−</button>
          <span class="quantity">{{ units.length }}</span>
          <button :aria-label="`One ${name} more`" @click="addOne(sku)">+</button>
          <span class="amount">{{ money(price * units.length) }}</span>
        </li>
      </ul>
      <CartTotal :items="items" />
    </template>
    <div v-else class="blank">
      <strong>Your cart is empty</strong>
      Press Add in the React catalog, and this Vue component hears it.
    </div>
  </div>
</template>

<style scoped>
.cart {
  display: flex;
  flex: 1;
  flex-direction: column;
  gap: 8px;
  outline: none;
}
li {
  display: flex;
  align-items: center;
  padding: 3px 0;
  animation: arrive 0.4s;
}
.name {
  flex: 1;
  font: 700 1.0625rem var(--serif);
}
button {
  width: 28px;
  min-height: 28px;
  padding: 0;
}
.quantity {
  width: 2rem;
  text-align: center;
}
.amount {
  min-width: 4.75rem;
  text-align: right;
}
</style>
