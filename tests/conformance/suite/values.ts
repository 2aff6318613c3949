import { CasualTopic, InitialTopic, SimpleTopic, TopicChain } from 'nexus-bus/topics';
import { expect, it, vi } from 'vitest';
import type { Stage } from './stage';

export function values(stage: Stage) {
  const { mount, settle, shown } = stage;

  it('shows the initial value, then the latest payload, and the initial again after clearHistory', async () => {
    mount(({ value }) => value('cart', { items: 0 }));
    expect(shown()).toEqual({ items: 0 });
    stage.bus.emit('cart', { items: 1 });
    stage.bus.emit('cart', { items: 2 });
    await expect.poll(shown).toEqual({ items: 2 });
    stage.bus.clearHistory();
    await expect.poll(shown).toEqual({ items: 0 });
  });

  it('starts from the history', () => {
    stage.bus.emit('kept:user', 'ada');
    mount(({ value }) => value('kept:user', 'nobody'));
    expect(shown()).toBe('ada');
  });

  it('gives the very payload that was emitted', async () => {
    const cart = { items: [] };
    mount(({ value }) => {
      const get = value('cart');
      return () => get() === cart;
    });
    stage.bus.emit('cart', cart);
    await expect.poll(shown).toBe(true);
  });

  it('shows an event that was emitted between the first render and the subscription', async () => {
    mount(({ value }) => value('user', 'nobody'), {
      onChildMount: () => stage.bus.emit('user', 'ada'),
    });
    await expect.poll(shown).toBe('ada');
  });

  // In React, to emit while rendering is a mistake.
  it.skipIf(stage.driver.framework === 'react')(
    'shows an event that is emitted while a derived value runs',
    async () => {
      let logIn!: () => void;
      mount((kit) => {
        const user = kit.value('user', 'nobody');
        const wanted = kit.state(false);
        const emit = () => stage.bus.emit('user', 'ada');
        const run = kit.derived(() => wanted.get() && emit());
        logIn = () => wanted.set(true);
        return () => [run(), user()][1];
      });
      await settle();
      logIn();
      await expect.poll(shown).toBe('ada');
    },
  );

  it('moves with a name that changes', async () => {
    mount(
      ({ value, fromProps }) =>
        value(
          fromProps(({ name }) => name),
          'none',
        ),
      { props: { name: 'a' } },
    );
    stage.bus.emit('a', 'first');
    await expect.poll(shown).toBe('first');
    await stage.setProps({ name: 'b' });
    stage.bus.emit('a', 'too late');
    await settle();
    expect(shown()).toBe('none');
    stage.bus.emit('b', 'second');
    await expect.poll(shown).toBe('second');
    expect(stage.bus.listenerCount()).toBe(1);
  });

  it('shows the facts of a topic, through an alert and past its end', async () => {
    const topic = new CasualTopic<string>({ onError: () => {} });
    mount((kit) => kit.topic(topic));
    expect(shown()).toBe(null);
    topic.tell('a');
    await expect.poll(shown).toBe('a');
    topic.alert(new Error('hiccup'));
    topic.tellAtLast('z');
    await expect.poll(shown).toBe('z');
  });

  it('shows what a topic has kept', async () => {
    const [initial, simple] = [new InitialTopic('first'), new SimpleTopic<string>()];
    simple.tell('kept');
    mount((kit) => {
      const facts = [kit.topic(initial), kit.topic(simple)];
      return () => facts.map((get) => get());
    });
    await expect.poll(shown).toEqual(['first', 'kept']);
  });

  it('leaves a topic on unmounting', async () => {
    const source = new CasualTopic<string>();
    // A chain listens to its source only while it has listeners itself.
    const transform = vi.fn((fact: string) => fact);
    const chain = new TopicChain(source, transform);
    mount((kit) => kit.topic(chain));
    source.tell('heard');
    stage.unmount();
    await settle();
    source.tell('unheard');
    expect(transform.mock.calls.map(([fact]) => fact)).toEqual(['heard']);
  });
}
