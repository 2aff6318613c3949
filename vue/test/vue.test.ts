import { cleanup, render } from '@testing-library/vue';
import { Nexus } from 'nexus-bus';
import { createBus, requests } from 'nexus-bus/lean';
import { CasualTopic, InitialTopic } from 'nexus-bus/topics';
import {
  nexusPlugin,
  provideNexus,
  useNexus,
  useNexusAction,
  useNexusEvent,
  useNexusHandler,
  useNexusRequest,
  useNexusValue,
  useTopic,
} from 'nexus-bus/vue';
import { afterEach, beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import {
  createApp,
  defineComponent,
  effectScope,
  getCurrentScope,
  h,
  KeepAlive,
  nextTick,
  onUpdated,
  reactive,
  readonly,
  ref,
  Suspense,
  type EffectScope,
} from 'vue';
import { busesAcrossLink, busesAcrossPort, busesAcrossTabs } from '../../tests/conformance/cloning';
import Slow from './Slow.vue';

let bus: Nexus;
beforeEach(() => void (bus = new Nexus({ defaultPriority: 'critical', replayMemory: 1 })));
afterEach(cleanup);

function inScope<Result>(fn: () => Result) {
  const scope = effectScope();
  onTestFinished(() => scope.stop());
  return scope.run(fn)!;
}

describe('providing', () => {
  it('says how when there is no bus', () => {
    expect(() => useNexus()).toThrow('app.use(nexusPlugin, bus)');
    expect(() => createApp({}).runWithContext(() => useNexusValue('a'))).toThrow(
      'provideNexus(bus)',
    );
  });

  it("gives provideNexus's bus to the component itself and to its descendants", () => {
    const seen: unknown[] = [];
    const Child = defineComponent(() => (seen.push(useNexus()), () => null));
    const Parent = defineComponent(() => {
      provideNexus(bus);
      seen.push(useNexus());
      return () => h(Child);
    });
    render(Parent, { global: { plugins: [[nexusPlugin, new Nexus()]] } });
    expect(seen.map((found) => found === bus)).toEqual([true, true]);
  });
});

describe('scopes', () => {
  it("follows a bare effect scope in the app's context", () => {
    const scope = effectScope();
    const user = createApp({})
      .use(nexusPlugin, bus)
      .runWithContext(() =>
        scope.run(() => {
          useNexusEvent('ping', () => {});
          useNexusHandler('double', (n) => n * 2);
          useNexusRequest('cart', undefined, { refetchOn: ['cart:*'] });
          return useNexusValue('user');
        }),
      )!;
    bus.emit('user', 'ada');
    expect([user.value, bus.listenerCount()]).toEqual(['ada', 4]);
    scope.stop();
    expect(bus.listenerCount()).toBe(0);
  });

  it('subscribes nothing for a component that was unmounted while its setup awaited', async () => {
    let finishLoading!: () => void;
    const loading = new Promise<void>((resolve) => (finishLoading = resolve));
    const loaded = vi.fn();
    // Vue announces that Suspense is experimental.
    vi.spyOn(console, 'info').mockImplementation(() => {});
    render(() => h(Suspense, () => h(Slow, { bus, load: () => loading, loaded }))).unmount();
    finishLoading();
    await expect.poll(() => loaded.mock.calls.length).toBe(1);
    expect(bus.listenerCount()).toBe(0);
  });

  /** All that a scope holds. Vue has no public way to ask. */
  function sizeOf(scope: EffectScope) {
    const { effects, cleanups, scopes = [] } = scope as unknown as Record<string, unknown[]>;
    return effects!.length + cleanups!.length + scopes.length;
  }

  it('leaves nothing in the scope of a hook that emits at each of 1,000 updates', async () => {
    const [count, heard] = [ref(0), vi.fn()];
    let scope!: EffectScope;
    render(
      defineComponent(() => {
        scope = getCurrentScope()!;
        useNexusEvent(bus, 'updated', heard);
        onUpdated(() => bus.emit('updated'));
        return () => count.value;
      }),
    );
    const before = sizeOf(scope);
    while (count.value < 1000) {
      count.value++;
      await nextTick();
    }
    expect(heard).toHaveBeenCalledTimes(1000);
    expect(sizeOf(scope)).toBe(before);
  });

  it('leaves nothing in a scope of a subscription that is stopped early, or of an execute', async () => {
    bus.handle('order', () => 'placed');
    const { execute } = inScope(() => useNexusAction(bus, 'order'));
    const scope = inScope(() => getCurrentScope()!);
    await scope.run(() => {
      const stop = useNexusEvent(bus, ref('ping'), () => {});
      stop();
      return execute();
    });
    expect(sizeOf(scope)).toBe(0);
  });

  it('warns with no scope at all, and returns a stop function', () => {
    const heard = vi.fn();
    const stop = useNexusEvent(bus, 'ping', heard);
    bus.emit('ping', 1);
    stop();
    bus.emit('ping', 2);
    expect(heard.mock.calls).toEqual([[1]]);
    expect(vi.mocked(console.warn).mock.calls).toEqual([
      [expect.stringContaining('No effect scope')],
    ]);
    vi.mocked(console.warn).mockClear();
  });
});

describe('refs', () => {
  it('moves a subscription in the very tick in which its name changes', () => {
    const [name, heard] = [ref('a'), vi.fn()];
    inScope(() => useNexusEvent(bus, name, heard));
    name.value = 'b';
    bus.emit('a', 'old');
    bus.emit('b', 'new');
    expect(heard.mock.calls).toEqual([['new']]);
  });

  it('keeps only the last name when a replayed event changes it', () => {
    const name = ref('a');
    bus.emit('b', 'c');
    inScope(() => useNexusEvent(bus, name, (next) => (name.value = next), true));
    name.value = 'b';
    expect([...bus.listeners.keys()]).toEqual(['c']);
  });

  it('leaves payloads and results from the bus as they are', async () => {
    const [user, cart] = [{ name: 'ada' }, { items: [] }];
    bus.handle('cart', () => cart);
    const { value, query } = inScope(() => ({
      value: useNexusValue(bus, 'user'),
      query: useNexusRequest(bus, 'cart'),
    }));
    bus.emit('user', user);
    await expect.poll(() => query.status.value).toBe('success');
    expect(value.value).toBe(user);
    expect(query.data.value).toBe(cart);
  });

  it('refetches once for changes deep inside a reactive payload', async () => {
    const handler = vi.fn();
    bus.handle('search', (filter) => handler(filter));
    const filter = reactive({ price: { max: 5 }, tags: new Set<string>() });
    inScope(() => useNexusRequest(bus, 'search', filter));
    await expect.poll(() => handler.mock.calls.length).toBe(1);
    filter.price.max = 9;
    filter.tags.add('tea');
    await new Promise((resolve) => setTimeout(resolve));
    expect(handler.mock.calls.flat()).toEqual([
      { price: { max: 5 }, tags: new Set() },
      { price: { max: 9 }, tags: new Set(['tea']) },
    ]);
  });

  it('follows a ref of a topic', () => {
    const [first, second] = [new InitialTopic('one'), new CasualTopic<string>()];
    const topic = ref<any>(first);
    const fact = inScope(() => useTopic(topic, 'none'));
    expect(fact.value).toBe('one');
    topic.value = second;
    first.tell('too late');
    expect(fact.value).toBe('none');
    second.tell('two');
    expect(fact.value).toBe('two');
  });
});

describe('reactive payloads', () => {
  const plain = { cart: { items: [{ sku: 'tea' }] }, user: { name: 'ada' } };
  const nested = () => ({
    cart: reactive(structuredClone(plain.cart)),
    user: readonly({ name: 'ada' }),
  });

  it('cross a port in a query and in an action, class instances too', async () => {
    class Money {
      cents = 5;
    }
    const { near, far } = busesAcrossPort();
    far.handle('echo', (payload) => payload);
    const payload = reactive({ ...nested(), price: new Money() });
    const { query, action } = inScope(() => ({
      query: useNexusRequest(near, 'echo', payload),
      action: useNexusAction(near, 'echo'),
    }));
    expect(await action.execute(payload)).toEqual({ ...plain, price: { cents: 5 } });
    await expect.poll(() => query.data.value).toEqual({ ...plain, price: { cents: 5 } });
  });

  it.each([
    ['a port', busesAcrossPort],
    ['a link', busesAcrossLink],
    ['tabs', busesAcrossTabs],
  ])('cross %s in an event', async (_, connect) => {
    const { near, far } = connect();
    const arrived = far.waitFor('saved', { timeout: 10_000 });
    near.emit('saved', nested());
    expect(await arrived).toEqual(plain);
  });
});

describe('KeepAlive', () => {
  async function visitPages(options: object, visits: string[]) {
    const [heard, answers]: string[][] = [[], []];
    const Page = defineComponent(
      (props: { name: string }) => {
        useNexusEvent(bus, 'save', (turn) => heard!.push(`${props.name}${turn}`), options);
        useNexusHandler(bus, 'title', () => props.name, options);
        return () => null;
      },
      { props: ['name'] },
    );
    const current = ref(visits[0]!);
    render(() => h(KeepAlive, () => h(Page, { key: current.value, name: current.value })));
    for (const [turn, name] of visits.entries()) {
      current.value = name;
      await nextTick();
      bus.emit('save', turn);
      answers!.push(await bus.request('title'));
    }
    cleanup();
    expect(bus.listenerCount()).toBe(0);
    return { heard, answers };
  }

  it('leaves an inactive page listening', async () => {
    expect((await visitPages({}, ['a', 'b'])).heard).toEqual(['a0', 'a1', 'b1']);
  });

  it('runs only the visible page with pauseWhenInactive', async () => {
    expect(await visitPages({ pauseWhenInactive: true }, ['a', 'b', 'a'])).toEqual({
      heard: ['a0', 'b1', 'a2'],
      answers: ['a', 'b', 'a'],
    });
  });

  it('pauses a child that mounts inside a page that is inactive already', async () => {
    const [page, hasChild, heard] = [ref('a'), ref(false), vi.fn()];
    const Child = defineComponent(() => {
      useNexusEvent(bus, 'save', heard, { pauseWhenInactive: true });
      return () => h('p', 'child');
    });
    const Wrapper = defineComponent(() => () => h('div', [hasChild.value && h(Child)]));
    const First = defineComponent(() => () => h('main', h(Wrapper)));
    const Second = defineComponent(() => () => h('main'));
    render(() => h(KeepAlive, () => h(page.value === 'a' ? First : Second)));
    const firstPage = document.querySelector('main')!;

    page.value = 'b';
    await nextTick();
    hasChild.value = true;
    await nextTick();
    expect(firstPage.textContent).toBe('child');
    bus.emit('save', 'inactive');
    page.value = 'a';
    await nextTick();
    bus.emit('save', 'active');
    expect(heard.mock.calls).toEqual([['active']]);
  });

  it('pauses and resumes with no feature but requests()', async () => {
    bus = createBus({ defaultPriority: 'critical' }).with(requests()) as unknown as Nexus;
    const { heard } = await visitPages({ pauseWhenInactive: true }, ['a', 'b', 'a']);
    expect(heard).toEqual(['a0', 'b1', 'a2']);
  });

  it('replays the history of a name that has changed during the pause', async () => {
    const [isActive, name, heard] = [ref(true), ref('load'), vi.fn()];
    const Page = defineComponent(() => {
      useNexusEvent(bus, name, heard, { pauseWhenInactive: true, replay: true });
      return () => null;
    });
    const Other = defineComponent(() => () => null);
    render(() => h(KeepAlive, () => h(isActive.value ? Page : Other)));
    isActive.value = false;
    await nextTick();
    name.value = 'save';
    bus.emit('save', 'in the pause');
    expect(heard).not.toHaveBeenCalled();
    isActive.value = true;
    await nextTick();
    expect(heard.mock.calls).toEqual([['in the pause']]);
  });

  it('replays to a page on its first visit only', async () => {
    const { heard } = await visitPages({ pauseWhenInactive: true, replay: true }, ['a', 'b', 'a']);
    expect(heard).toEqual(['a0', 'b0', 'b1', 'a2']);
  });
});
