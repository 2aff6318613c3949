<script setup lang="ts">
import { ref } from 'vue';
import Cart from './Cart.vue';

const open = ref(true);
</script>

<template>
  <button @click="open = false">Close</button>
  <Cart v-if="open" />
</template>
