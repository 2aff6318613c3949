import { cleanup, fireEvent, render, screen } from '@testing-library/svelte';
import { Nexus } from 'nexus-bus';
import { actionStore, eventStore, getNexus, onNexusEvent, requestStore } from 'nexus-bus/svelte';
import { InitialTopic } from 'nexus-bus/topics';
import { mount, unmount } from 'svelte';
import { derived, fromStore, get, writable } from 'svelte/store';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { busesAcrossLink, busesAcrossPort, busesAcrossTabs } from '../../tests/conformance/cloning';
import Legacy from './Legacy.svelte';
import Run from './Run.svelte';
import Shop from './Shop.svelte';

let bus: Nexus;
beforeEach(
  () => void (bus = new Nexus({ defaultPriority: 'critical', replayMemory: { user: 1 } })),
);
afterEach(cleanup);

const text = (id: string) => () => screen.getByTestId(id).textContent;
const click = (label: string) => fireEvent.click(screen.getByText(label));
const turn = () => new Promise((resolve) => setTimeout(resolve));

describe('in a component', () => {
  const topic = new InitialTopic('sun');

  it('says how to provide a bus when there is none', () => {
    expect(() => getNexus()).toThrow('setNexus(bus)');
    expect(() => render(Run, { init: () => eventStore('a') })).toThrow('first argument');
  });

  it('renders a store with history that is first read inside a $derived', async () => {
    bus.emit('user', 'ada');
    render(Shop, { bus, topic });
    expect(screen.getByRole('heading').textContent).toBe('Hello, ada');
    bus.emit('user', 'bob');
    await screen.findByText('Hello, bob');
    cleanup();
    expect(bus.listenerCount()).toBe(0);
  });

  it('reads a topic as $topic', async () => {
    render(Shop, { bus, topic });
    expect(text('topic')()).toBe('sun');
    topic.tell('rain');
    await expect.poll(text('topic')).toBe('rain');
  });

  it('sends a $state payload across a port, in a query and in an action', async () => {
    const { near, far } = busesAcrossPort();
    far.handle('echo', (payload) => payload);
    render(Shop, { bus: near, topic });
    await expect.poll(text('quote')).toBe('1');
    await click('Add');
    await expect.poll(text('quote')).toBe('2');
    await click('Order');
    await expect.poll(text('order')).toBe('tea');
  });

  it.each([
    ['a port', busesAcrossPort],
    ['a link', busesAcrossLink],
    ['tabs', busesAcrossTabs],
  ])('sends a $state payload across %s in an event', async (_, connect) => {
    const { near, far } = connect();
    const arrived = far.waitFor('saved', { timeout: 10_000 });
    render(Shop, { bus: near, topic });
    await click('Save');
    expect(await arrived).toEqual({ items: [{ sku: 'tea' }] });
  });

  it("labels its subscriptions with the component's name", () => {
    const on = vi.spyOn(bus, 'on');
    render(Legacy, { bus, name: 'a' });
    expect(on.mock.calls).toMatchObject([['ping', expect.anything(), { label: 'Legacy' }]]);
  });

  it('works without runes', async () => {
    const { container, rerender } = render(Legacy, { bus, name: 'a' });
    await rerender({ name: 'b' });
    for (const name of ['ping', 'ping', 'ping', 'b', 'a']) bus.emit(name, name);
    await expect.poll(() => container.textContent).toBe('3:b');
    cleanup();
    expect(bus.listenerCount()).toBe(0);
  });

  it('leaves no listener if the component fails before it has mounted', async () => {
    const init = () => {
      onNexusEvent(bus, 'ping', () => {});
      throw new Error('broken');
    };
    expect(() => render(Run, { init })).toThrow('broken');
    await turn();
    expect(bus.listenerCount()).toBe(0);
  });

  it('leaves no subscriber on a store whose name the bus refuses', () => {
    const name = writable('');
    expect(() => render(Run, { init: () => onNexusEvent(bus, name, () => {}) })).toThrow(TypeError);
    name.set('ping');
    expect(bus.listenerCount()).toBe(0);
  });

  it('leaves no listener if the component is removed before it has mounted', async () => {
    const init = () => onNexusEvent(bus, 'ping', () => {});
    await unmount(mount(Run, { target: document.body, props: { init } }));
    await turn();
    expect(bus.listenerCount()).toBe(0);
  });

  it('listens with no gap after a plain mount, whose effects run in a microtask', async () => {
    const traced = vi.fn();
    bus.trace(({ type }) => traced(type));
    const app = mount(Run, {
      target: document.body,
      props: { init: () => onNexusEvent(bus, 'ping', () => {}) },
    });
    await turn();
    expect(traced.mock.calls).toEqual([['subscribe']]);
    await unmount(app);
  });
});

describe('outside components', () => {
  it('refuses onNexusEvent, and subscribes nothing', () => {
    expect(() => onNexusEvent(bus, 'ping', () => {})).toThrow('lifecycle_outside_component');
    expect(bus.listenerCount()).toBe(0);
  });

  it('listens from the first subscriber to the last', () => {
    const store = eventStore(bus, 'n', 0);
    const seen = vi.fn();
    expect(bus.listenerCount()).toBe(0);
    const [first, second] = [store.subscribe(seen), store.subscribe(() => {})];
    bus.emit('n', 1);
    first();
    expect([seen.mock.calls.flat(), bus.listenerCount()]).toEqual([[0, 1], 1]);
    second();
    expect(bus.listenerCount()).toBe(0);
  });

  it('is current with no subscriber, through get, derived and fromStore', () => {
    const store = eventStore(bus, 'n', 0);
    const double = derived(store, (n) => n * 2);
    for (const n of [1, 2]) {
      bus.emit('n', n);
      expect([get(store), get(double), fromStore(store).current]).toEqual([n, n * 2, n]);
    }
  });

  it('sends nothing for a bare get', async () => {
    const handler = vi.fn();
    bus.handle('user:get', handler);
    expect(get(requestStore(bus, 'user:get', 1, { refetchOn: ['login'] })).status).toBe('loading');
    await turn();
    expect(handler).not.toHaveBeenCalled();
    expect(bus.listenerCount()).toBe(1);
  });

  it('sends for a lasting subscriber, and follows a payload store that is changed in place', async () => {
    bus.handle('user:get', ({ id }) => `user ${id}`);
    const payload = writable({ id: 1 });
    const store = requestStore(bus, 'user:get', payload);
    const stop = store.subscribe(() => {});
    await expect.poll(() => get(store).data).toBe('user 1');
    payload.update((value) => Object.assign(value, { id: 2 }));
    await expect.poll(() => get(store).data).toBe('user 2');
    stop();
  });

  it('leaves no subscriber on a payload store when refetchOn is refused', () => {
    const started = vi.fn();
    const stopped = vi.fn();
    const payload = writable(1, () => {
      started();
      return stopped;
    });
    const store = requestStore(bus, 'user:get', payload, { refetchOn: [''] });
    expect(() => store.subscribe(() => {})).toThrow(TypeError);
    expect(stopped).toHaveBeenCalledTimes(started.mock.calls.length);
  });

  it('executes with no subscriber, and a get in between aborts nothing', async () => {
    bus.handle('echo', async (payload) => payload);
    const query = requestStore(bus, 'echo', 'query', { enabled: false });
    const action = actionStore(bus, 'echo');
    const results = Promise.all([query.execute(), action.execute('action')]);
    expect([get(query).status, get(action).status]).toEqual(['loading', 'loading']);
    expect(await results).toEqual(['query', 'action']);
    expect([get(query).data, get(action).data]).toEqual(['query', 'action']);
  });
});
