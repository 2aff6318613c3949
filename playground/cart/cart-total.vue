<script setup lang="ts">
import { useNexus, useNexusRequest } from 'nexus-bus/vue';
import { money } from '../common/format';
import type { Sku } from '../common/products';

const bus = useNexus();
const { items } = defineProps<{ items: Sku[] }>();

// A Web Worker answers this. The price of an earlier cart must not stay on show meanwhile.
const { data, error, loading } = useNexusRequest('price:quote', () => ({ items }), {
  keepPrevious: false,
  refetchOn: ['price:wanted'],
});
</script>

<template>
  <p v-if="error" class="notice bad" role="alert">
    No price came in time.
    <button @click="bus.emit('price:wanted')">Ask again</button>
  </p>
  <dl v-else aria-live="polite" :aria-busy="loading">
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
dl {
  display: grid;
  grid-template-columns: 1fr auto;
  align-items: baseline;
  margin-top: auto;
  padding-top: 8px;
  border-top: 1px dashed var(--edge);
  color: var(--muted);
  font-size: 0.8125rem;
}
dd {
  text-align: right;
}
.total {
  color: var(--ink);
  font-size: 1.0625rem;
  font-weight: 700;
}
small {
  color: var(--muted);
  font-size: 0.75rem;
  font-weight: 400;
}
</style>
