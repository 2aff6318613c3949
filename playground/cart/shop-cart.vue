<script setup lang="ts">
import { useNexus, useNexusRequest, useNexusValue } from 'nexus-bus/vue';
import { computed } from 'vue';
import { money, shortage } from '../common/format';
import { countOf, products, type Sku } from '../common/products';

const bus = useNexus();
const cart = useNexusValue('cart:changed', { id: '', items: [] });
const stock = useNexusValue('stock:changed');
const saving = useNexusValue('saving:changed');

// A line stays at zero until the next cart, so that no other slides under a finger or the focus.
const shown = computed<{ id: string; skus: Sku[] }>((before) => {
  const { id, items } = cart.value;
  return { id, skus: [...new Set([...(before?.id === id ? before.skus : []), ...items])] };
});
const count = (sku: Sku): number => countOf(sku, cart.value.items);
const left = (sku: Sku): number => stock.value?.[sku] ?? Infinity;

// A Web Worker answers this. The price of an earlier cart must not stay on show meanwhile.
const params = computed(() => ({ items: cart.value.items }));
const { data, error, loading, execute } = useNexusRequest('price:quote', params, {
  enabled: () => cart.value.items.length > 0,
  keepPrevious: false,
});
</script>

<template>
  <ul v-if="shown.skus.length">
    <li v-for="sku in shown.skus" :key="sku" :class="{ gone: !count(sku) }">
      <span v-if="count(sku) > left(sku)" class="name short">{{ shortage(sku, left(sku)) }}</span>
      <span v-else class="name">{{ products[sku].name }}</span>
      <button
        :aria-label="`One ${products[sku].name} less`"
        :aria-disabled="!count(sku)"
        @click="bus.emit('cart:remove', { sku, cartId: cart.id })"
      >
        −
      </button>
      <span class="quantity">{{ count(sku) }}</span>
      <button
        :aria-label="`One ${products[sku].name} more`"
        :aria-disabled="count(sku) >= left(sku)"
        @click="bus.emit('cart:add', { sku })"
      >
        +
      </button>
      <span class="amount">{{ money(products[sku].price * count(sku)) }}</span>
    </li>
  </ul>
  <p v-if="saving === 'failing' && cart.items.length" class="notice warn" role="status">
    This browser could not save the cart. A reload may empty it.
  </p>
  <div v-if="!cart.items.length" class="blank">
    <strong>Your cart is empty</strong>
    Press Add in the React catalog, and this Vue component follows.
  </div>
  <p v-else-if="error" class="notice bad" role="alert">
    No price came in time.
    <button @click="execute()">Ask again</button>
  </p>
  <dl v-else class="fine" aria-live="polite" :aria-busy="loading">
    <template v-if="data?.discount">
      <dt>10% off three or more</dt>
      <dd>−{{ money(data.discount) }}</dd>
    </template>
    <dt>Shipping</dt>
    <dd>{{ !data ? '…' : data.shipping ? money(data.shipping) : 'Free' }}</dd>
    <dt class="total">Total <small>from a Web Worker</small></dt>
    <dd class="total">{{ data ? money(data.total) : '…' }}</dd>
  </dl>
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
  font: var(--title);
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
dl {
  display: grid;
  grid-template-columns: 1fr auto;
  align-items: baseline;
  margin-top: auto;
  padding-top: 8px;
  border-top: 1px dashed var(--edge);
}
dd {
  text-align: right;
}
.total {
  color: var(--ink);
  font-size: 1.0625rem;
  font-weight: 700;
}
</style>
