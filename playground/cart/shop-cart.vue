<script setup lang="ts">
import { useNexus, useNexusValue } from 'nexus-bus/vue';
import { computed } from 'vue';
import { money, shortage } from '../common/format';
import { countOf, products, type Sku } from '../common/products';
import CartTotal from './cart-total.vue';

const bus = useNexus();
const cart = useNexusValue('cart:changed', { id: '', items: [] });
const stock = useNexusValue('stock:changed');
const saving = useNexusValue('saving:changed');

// A line stays at zero until the next cart, so that no other slides under a finger or the focus.
const shown = computed<{ id: string; skus: Sku[] }>((before) => {
  const { id, items } = cart.value;
  return { id, skus: [...new Set([...(before?.id === id ? before.skus : []), ...items])] };
});

const lines = computed(() =>
  shown.value.skus.map((sku) => ({
    sku,
    ...products[sku],
    count: countOf(sku, cart.value.items),
    left: stock.value?.[sku] ?? Infinity,
  })),
);
</script>

<template>
  <ul v-if="lines.length">
    <li v-for="{ sku, name, price, count, left } in lines" :key="sku" :class="{ gone: !count }">
      <span v-if="count > left" class="name short">{{ shortage(sku, left) }}</span>
      <span v-else class="name">{{ name }}</span>
      <button
        :aria-label="`One ${name} less`"
        :aria-disabled="!count"
        @click="bus.emit('cart:remove', { sku, cartId: cart.id })"
      >
        −
      </button>
      <span class="quantity">{{ count }}</span>
      <button
        :aria-label="`One ${name} more`"
        :aria-disabled="count >= left"
        @click="bus.emit('cart:add', { sku })"
      >
        +
      </button>
      <span class="amount">{{ money(price * count) }}</span>
    </li>
  </ul>
  <p v-if="saving === 'failing' && cart.items.length" class="notice warn" role="status">
    This browser could not save the cart. A reload may empty it.
  </p>
  <CartTotal v-if="cart.items.length" :items="cart.items" />
  <div v-else class="blank">
    <strong>Your cart is empty</strong>
    Press Add in the React catalog, and this Vue component follows.
  </div>
</template>

<style scoped>
.gone {
  color: var(--muted);
}
.short {
  color: var(--bad);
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
