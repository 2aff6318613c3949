import { createApp } from 'vue';
import { nexusPlugin } from 'nexus-bus/vue';
import App from './App.vue';
import { bus } from './bus';

createApp(App).use(nexusPlugin, bus).mount('#app');
