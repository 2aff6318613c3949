import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Nexus } from 'nexus-bus';
import { serve } from 'nexus-bus/server';
import { connectToServer } from 'nexus-bus/transports';
import { expect, it, onTestFinished } from 'vitest';
import { WebSocket } from 'ws';
import type { Setup } from '../driver';
import type { Stage } from './stage';

export function rooms(stage: Stage) {
  const { mount, unmount, setProps, settle, shown } = stage;

  /** Connects the stage's bus to a real server. */
  async function startServer() {
    const back = new Nexus({ retain: ['ticket:*:title'] });
    const server = createServer();
    const asked: string[] = [];
    const inRoom = new Set<string>();
    serve(back, {
      server,
      authenticate: () => ({ id: 'ada' }),
      accept: ['tickets:*'],
      rooms: { 'ticket:*': async (_, id) => asked.push(id) > 0 },
    });
    back.handle('tickets:sync', () => {});
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const url = `ws://127.0.0.1:${(server.address() as AddressInfo).port}/bus`;
    connectToServer(stage.bus, { url, WebSocket, send: ['tickets:*'], rooms: ['ticket:*'] });
    stage.bus.on('ticket:*:probe', (id) => inRoom.add(id));
    onTestFinished(() => {
      back.destroy();
      server.close();
    });

    /** The tickets whose events reach the page now. */
    async function joined() {
      await settle();
      await stage.bus.request('tickets:sync');
      inRoom.clear();
      for (const id of ['7', '8']) back.emit(`ticket:${id}:probe`, id);
      await stage.bus.request('tickets:sync');
      return [...inRoom];
    }
    await joined();
    return { back, asked, joined };
  }

  const showUpdate: Setup = ({ listen, fromProps, state }) => {
    const update = state('none');
    listen(
      fromProps(({ id }) => `ticket:${id}:updated`),
      (text: string) => update.set(text),
    );
    return update.get;
  };

  it('joins on mount, follows the props, stays through a remount, and leaves on unmount', async () => {
    const { back, asked, joined } = await startServer();
    mount(showUpdate, { props: { id: '7' } });
    expect(await joined()).toEqual(['7']);
    back.emit('ticket:7:updated', 'closed');
    await expect.poll(shown).toBe('closed');

    await setProps({ id: '8' });
    await expect.poll(joined, { interval: 200 }).toEqual(['8']);
    unmount();
    mount(showUpdate, { props: { id: '8' } });
    expect(await joined()).toEqual(['8']);
    unmount();
    await expect.poll(joined, { interval: 200 }).toEqual([]);
    expect(asked).toEqual(['7', '8']);
  });

  it("shows a room's retained value, and misses nothing between a query and its refetchOn", async () => {
    const { back } = await startServer();
    let replies = 0;
    back.emit('ticket:7:title', 'Cold kettle');
    back.handle('tickets:replies', () => {
      if (replies > 0) return replies;
      // A reply comes in just after the first query has read the ticket.
      setImmediate(() => back.emit('ticket:8:replied', ++replies));
      return 0;
    });
    mount(({ value, query }) => {
      const title = value('ticket:7:title');
      const count = query('tickets:replies', undefined, { refetchOn: ['ticket:8:replied'] });
      return () => [title(), count.state().data];
    });
    await expect.poll(shown).toEqual(['Cold kettle', 1]);
  });
}
