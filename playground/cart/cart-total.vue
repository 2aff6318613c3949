<script setup lang="ts">
import { useNexusRequest } from 'nexus-bus/vue';
import type { Item } from '../common/contract';
import { money } from '../common/format';

const { items } = defineProps<{ items: Item[] }>();

// A Web Worker answers this. Nothing here would change if a server did.
const { data, error, loading, execute } = useNexusRequest('price:quote', () => ({
  skus: items.map(({ sku }) => sku),
}));
</script>

<template>
  <p v-if="error && !loading" class="notice bad" role="alert">
    No price came back from the worker.
    <button @click="execute()">Ask again</button>
  </p>
  <dl v-else aria-live="polite" :aria-busy="loading">
    <template v-if="data?.discount">
      <dt>10% off three or more</dt>
      <dd>−{{ money(data.discount) }}</dd>
    </template>
    <dt>Shipping</dt>
    <dd>{{ !data ? '…' : data.shipping ? money(data.shipping) : 'Free' }}</dd>
    <dt class="total">Total <small>from a Web Worker</small></dt>
    <dd class="total">{{ data && !loading ? money(data.total) : '…' }}</dd>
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
