<template>
  <NuxtLink to="/">Cart</NuxtLink>
</template>
