import { expect, it, vi } from 'vitest';
import type { Stage } from './stage';

export function listening(stage: Stage) {
  const { mount, settle, shown } = stage;

  it('shows what a listener sets', async () => {
    mount(({ listen, state }) => {
      const last = state('none');
      listen('cart:add', last.set);
      return last.get;
    });
    stage.bus.emit('cart:add', 'tea');
    await expect.poll(shown).toBe('tea');
  });

  it('gives a listener on a name the payload, and one on a pattern the name too', async () => {
    const [exact, wild] = [vi.fn(), vi.fn()];
    mount(({ listen }) => {
      listen('cart:add', exact);
      listen('cart:*', wild);
    });
    stage.bus.emit('cart:add', 'tea');
    await settle();
    expect(exact.mock.calls).toEqual([['tea']]);
    expect(wild.mock.calls).toEqual([['tea', 'cart:add']]);
  });

  it('delivers every event, equal and empty ones too', async () => {
    const heard = vi.fn();
    mount(({ listen }) => listen('ping', heard));
    const payloads = [undefined, undefined, undefined, 1, 1];
    for (const payload of payloads) stage.bus.emit('ping', payload);
    await settle();
    expect(heard.mock.calls.flat()).toEqual(payloads);
  });

  it('replays once to an inline listener that sets state, through ten renders', async () => {
    const heard: unknown[] = [];
    const subscribed = vi.fn();
    stage.bus.emit('kept:user', 'ada');
    stage.bus.emit('kept:user', 'bob');
    stage.bus.trace(({ type }) => type === 'subscribe' && subscribed());
    mount(({ listen, state }) => {
      const user = state({});
      listen(
        'kept:user',
        (name: string) => {
          heard.push(name);
          user.set({ name });
        },
        { replay: true },
      );
      return user.get;
    });
    for (let render = 0; render < 10; render++) await stage.setProps({ render });
    expect(heard).toEqual(['ada', 'bob']);
    expect(subscribed).toHaveBeenCalledOnce();
    expect(shown()).toEqual({ name: 'bob' });
  });

  it('takes true for replay, and keeps the history ahead of what a child emits', async () => {
    const heard = vi.fn();
    stage.bus.emit('kept:n', 1);
    const onChildMount = vi
      .fn()
      .mockImplementationOnce(() => stage.bus.emit('kept:n', 2, { priority: 'critical' }));
    mount(({ listen }) => listen('kept:n', heard, true), { onChildMount });
    await settle();
    expect(heard.mock.calls).toEqual([[1], [2]]);
  });

  it.each(['throws', 'rejects'])(
    'retries a listener that %s, on a replayed event too',
    async (how) => {
      const failure = new Error('down');
      const listener = vi.fn(() => {
        if (how === 'rejects') return Promise.reject(failure);
        throw failure;
      });
      const [onRetry, fallback] = [vi.fn(), vi.fn()];
      stage.bus.emit('kept:job', 'old');
      mount(({ listen }) =>
        listen('kept:job', listener, {
          replay: true,
          attempts: 3,
          backoff: () => 0,
          onRetry,
          fallback,
        }),
      );
      await settle();
      stage.bus.emit('kept:job', 'new');
      await settle();
      expect(listener).toHaveBeenCalledTimes(6);
      expect(onRetry).toHaveBeenCalledTimes(4);
      expect(fallback.mock.calls).toEqual([
        [failure, 'old'],
        [failure, 'new'],
      ]);
    },
  );

  it("hands a listener's error to the bus's onError", async () => {
    const onError = vi.fn();
    const failure = new Error('down');
    stage.bus = stage.makeBus({ onError });
    mount(({ listen }) =>
      listen('job', () => {
        throw failure;
      }),
    );
    stage.bus.emit('job', 1);
    await settle();
    expect(onError.mock.calls).toEqual([[failure, { event: 'job', payload: 1 }]]);
  });

  it('takes a priority and a signal', () => {
    const heard = vi.fn();
    const controller = new AbortController();
    mount(({ listen }) =>
      listen('ping', heard, { priority: 'critical', signal: controller.signal }),
    );
    stage.bus.emit('ping', 1);
    controller.abort();
    stage.bus.emit('ping', 2);
    expect(heard.mock.calls).toEqual([[1]]);
  });

  it('stops in the middle of a replay when its signal aborts', async () => {
    const controller = new AbortController();
    const heard = vi.fn(() => controller.abort());
    for (const n of [1, 2]) stage.bus.emit('kept:n', n);
    mount(({ listen }) => listen('kept:n', heard, { replay: true, signal: controller.signal }));
    await settle();
    expect(heard.mock.calls).toEqual([[1]]);
  });

  it('moves with a name that changes, and hears no more of the old one', async () => {
    const heard = vi.fn();
    stage.bus.emit('kept:b', 'history of b');
    mount(
      ({ listen, fromProps }) =>
        listen(
          fromProps(({ name }) => name),
          heard,
          true,
        ),
      { props: { name: 'kept:a' } },
    );
    stage.bus.emit('kept:a', 'a', { priority: 'critical' });
    await stage.setProps({ name: 'kept:b' });
    stage.bus.emit('kept:a', 'too late');
    stage.bus.emit('kept:b', 'b');
    await stage.setProps({ name: 'kept:b' });
    expect(heard.mock.calls.flat()).toEqual(['a', 'history of b', 'b']);
    expect([...stage.bus.listeners.keys()]).toEqual(['kept:b']);
  });

  it.each(['critical', 'high', 'normal', 'background'] as const)(
    'hears a child that emits on the %s lane while both mount',
    async (priority) => {
      // StrictMode mounts the child twice, and it is the first emit that could be missed.
      const onChildMount = vi
        .fn()
        .mockImplementationOnce(() => stage.bus.emit('ready', 'child', { priority }));
      mount(
        ({ listen, state }) => {
          const ready = state('nobody');
          listen('ready', ready.set);
          return ready.get;
        },
        { onChildMount },
      );
      await expect.poll(shown).toBe('child');
    },
  );

  // In React, to emit while rendering is a mistake.
  const emitters = stage.driver.framework === 'react' ? ['effect'] : ['effect', 'derived'];
  it.each(emitters as ('effect' | 'derived')[])(
    'keeps what a listener reads and writes from the %s that emits',
    async (via) => {
      const emit = vi.fn(() => stage.bus.emit('tick', 1, { priority: 'critical' }));
      let count!: { get(): number; set(value: number): void };
      const fail = () => {
        count.set(count.get() + 1);
        throw new Error('so that the fallback runs too');
      };
      mount((kit) => {
        count = kit.state(0);
        kit.listen('tick', fail, { fallback: () => count.get() });
        const read = kit[via](emit);
        return () => (typeof read === 'function' && via === 'derived' && read(), count.get());
      });
      await settle();
      const runs = emit.mock.calls.length;
      expect(shown()).toBeGreaterThan(0);
      count.set(100);
      await settle();
      expect(shown()).toBe(100);
      expect(emit).toHaveBeenCalledTimes(runs);
    },
  );

  it.each([[{ sku: 'tea' }], [21]])('lets a listener reply to %j', async (payload) => {
    mount(({ listen, bus }) => {
      const provided = bus();
      listen('wrap', (heard: unknown) => provided.reply(heard, [heard]));
    });
    expect(await stage.bus.request('wrap', payload)).toEqual([payload]);
  });

  it('answers a request that was made before it mounted', async () => {
    const early = stage.bus.request('double', 21);
    await settle();
    const handler = vi.fn(async (n: number) => n * 2);
    mount(({ answer }) => answer('double', handler));
    expect(await early).toBe(42);
    expect(handler.mock.calls).toEqual([[21, expect.objectContaining({ remote: false })]]);
  });

  it('answers under a name that changes, with the options of handle', async () => {
    const fail = () => Promise.reject(new Error('down'));
    mount(
      ({ answer, fromProps }) =>
        answer(
          fromProps(({ name }) => name),
          fail,
          { fallback: () => 'cached' },
        ),
      { props: { name: 'a' } },
    );
    await stage.setProps({ name: 'b' });
    expect(await stage.bus.request('b')).toBe('cached');
    expect(stage.bus.listenerCount('a')).toBe(0);
  });
}
