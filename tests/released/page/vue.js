import {
  nexusPlugin,
  useNexusAction,
  useNexusEvent,
  useNexusHandler,
  useNexusRequest,
  useNexusValue,
} from 'nexus-bus/vue';
import { createApp, h, ref } from 'vue';

export function mount(bus, target, id) {
  function setup() {
    const heard = ref(0);
    useNexusEvent('cart:*', () => heard.value++);
    useNexusHandler(`greet:${id}`, (caller) => `${id} greets ${caller}`);
    const latest = useNexusValue('cart:add', 'none');
    const count = useNexusRequest('count', undefined, { refetchOn: ['cart:*'] });
    const order = useNexusAction('order');
    const text = () =>
      `${heard.value} ${latest.value} ${count.data.value} ${order.data.value ?? order.status.value}`;
    return () => h('button', { onClick: () => order.execute(id) }, text());
  }

  const app = createApp({ setup }).use(nexusPlugin, bus);
  app.mount(target);
  return () => app.unmount();
}
