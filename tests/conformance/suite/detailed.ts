import { expect, it, vi } from 'vitest';
import { busesAcrossLink } from '../cloning';
import type { Stage } from './stage';

export function detailed(stage: Stage) {
  const { mount, settle, shown } = stage;
  const local = { kind: 'event', remote: false, replayed: false, metadata: {} };

  it('gives a listener the message as its one argument, also on a pattern', async () => {
    const heard = vi.fn();
    mount(({ listen }) => listen('cart:*', heard, { detailed: true }));
    stage.bus.emit('cart:add', 'tea');
    await settle();
    expect(heard.mock.calls).toEqual([[{ ...local, name: 'cart:add', payload: 'tea' }]]);
  });

  it('marks a replayed event, which comes once', async () => {
    const heard = vi.fn();
    stage.bus.emit('kept:user', 'ada');
    await settle();
    mount(({ listen }) => listen('kept:user', heard, { detailed: true, replay: true }));
    await settle();
    expect(heard.mock.calls).toEqual([
      [{ ...local, name: 'kept:user', payload: 'ada', replayed: true }],
    ]);
  });

  it('stays detailed when its name changes, and takes no part in a request', async () => {
    const heard = vi.fn();
    stage.bus.handle('b', () => 'answered');
    mount(
      ({ listen, fromProps }) =>
        listen(
          fromProps(({ name }) => name),
          heard,
          { detailed: true },
        ),
      {
        props: { name: 'a' },
      },
    );
    await stage.setProps({ name: 'b' });
    expect(await stage.bus.request('b', 'asked')).toBe('answered');
    stage.bus.emit('b', 'told');
    await settle();
    expect(heard.mock.calls).toEqual([[{ ...local, name: 'b', payload: 'told' }]]);
  });

  it("gives a listener and a handler the context of the sender's link", async () => {
    const { far } = busesAcrossLink(stage.bus);
    mount(({ listen, answer, state }) => {
      const sender = state<unknown>('nobody');
      listen('hello', ({ context, remote }: any) => sender.set([context, remote]), {
        detailed: true,
      });
      answer('whoami', (_: unknown, { context }: any) => context);
      return sender.get;
    });
    far.emit('hello');
    await expect.poll(shown).toEqual(['far', true]);
    expect(await far.request('whoami')).toBe('far');
  });
}
