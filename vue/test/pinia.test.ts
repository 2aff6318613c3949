import { Nexus } from 'nexus-bus';
import {
  nexusPlugin,
  useNexusAction,
  useNexusEvent,
  useNexusHandler,
  useNexusRequest,
  useNexusValue,
} from 'nexus-bus/vue';
import { createPinia, defineStore, disposePinia } from 'pinia';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { createApp, createSSRApp, defineComponent, h, nextTick, ref } from 'vue';
import { renderToString } from 'vue/server-renderer';

const useCart = defineStore('cart', () => {
  const items = ref<string[]>([]);
  const currency = ref('EUR');
  useNexusEvent('cart:add', (sku) => void items.value.push(sku));
  useNexusHandler('cart:count', () => items.value.length);
  const user = useNexusValue('user', 'guest');
  const { data: total, status } = useNexusRequest('total', currency, { refetchOn: ['cart:add'] });
  const { execute: order, data: receipt } = useNexusAction('order');
  return { items, currency, user, total, status, order, receipt };
});

const Cart = defineComponent(() => {
  const cart = useCart();
  return () => h('p', `${cart.user}: ${cart.items.length} items, ${cart.status}`);
});

function setUp(app = createApp({})) {
  const bus = new Nexus({ defaultPriority: 'critical', replayMemory: { user: 1 } });
  const total = vi.fn((currency, _call): unknown => `5 ${currency}`);
  bus.handle('total', total);
  const pinia = createPinia();
  app.use(pinia).use(nexusPlugin, bus);
  const before = bus.listenerCount();
  return { app, bus, pinia, total, storeListeners: () => bus.listenerCount() - before };
}

describe('a Pinia store', () => {
  it("listens, answers, asks and acts on the app's bus, outside any component", async () => {
    const { bus, pinia } = setUp();
    bus.handle('order', (sku) => `ordered ${sku}`);
    const cart = useCart(pinia);

    bus.emit('user', 'ada');
    bus.emit('cart:add', 'tea');
    cart.currency = 'USD';
    await cart.order('tea');

    expect(await bus.request('cart:count')).toBe(1);
    await expect.poll(() => cart.total).toBe('5 USD');
    expect(cart).toMatchObject({ user: 'ada', items: ['tea'], receipt: 'ordered tea' });
  });

  it('outlives the component that first used it', async () => {
    const isShown = ref(true);
    const { app, bus, pinia } = setUp(createApp(() => isShown.value && h(Cart)));
    const container = document.createElement('div');
    app.mount(container);
    onTestFinished(() => app.unmount());
    expect(container.textContent).toContain('guest');
    isShown.value = false;
    await nextTick();
    expect(container.textContent).toBe('');

    const cart = useCart(pinia);
    bus.emit('user', 'ada');
    bus.emit('cart:add', 'tea');
    cart.currency = 'USD';
    await expect.poll(() => cart.total).toBe('5 USD');
    expect(cart).toMatchObject({ user: 'ada', items: ['tea'] });
  });

  it.each([
    ['$dispose', (pinia) => useCart(pinia).$dispose()],
    ['disposePinia', disposePinia],
  ])('unsubscribes and aborts its query at %s', async (_name, dispose) => {
    const { bus, pinia, total, storeListeners } = setUp();
    total.mockReturnValue(new Promise(() => {}));
    const cart = useCart(pinia);
    await expect.poll(() => total).toHaveBeenCalledOnce();
    const { signal } = total.mock.calls[0]![1];
    expect([storeListeners(), signal.aborted]).toEqual([4, false]);

    dispose(pinia);
    expect([storeListeners(), signal.aborted]).toEqual([0, true]);
    bus.emit('user', 'ada');
    bus.emit('cart:add', 'tea');
    expect(cart).toMatchObject({ user: 'guest', items: [] });
  });

  it("shows the bus's value when it is made again, not the one that Pinia kept", () => {
    const { bus, pinia, storeListeners } = setUp();
    bus.emit('user', 'ada');
    useCart(pinia).$dispose();
    bus.emit('user', 'bob');

    expect([useCart(pinia).user, storeListeners()]).toEqual(['bob', 4]);
  });

  it('subscribes to nothing and sends nothing in a server render', async () => {
    const { app, bus, total, storeListeners } = setUp(createSSRApp(Cart));

    expect(await renderToString(app)).toBe('<p>guest: 0 items, loading</p>');
    await bus.settled();
    expect(storeListeners()).toBe(0);
    expect(total).not.toHaveBeenCalled();
  });

  it("hydrates from the server's state with no mismatch, and then shows the page's value", async () => {
    const server = setUp(createSSRApp(Cart));
    const container = document.createElement('div');
    container.innerHTML = await renderToString(server.app);
    const warn = vi.spyOn(console, 'warn');

    const { app, bus, pinia } = setUp(createSSRApp(Cart));
    pinia.state.value = JSON.parse(JSON.stringify(server.pinia.state.value));
    bus.emit('user', 'ada');
    app.mount(container);
    onTestFinished(() => app.unmount());

    await expect.poll(() => container.textContent).toBe('ada: 0 items, success');
    expect(warn).not.toHaveBeenCalled();
  });
});
