import { persist } from 'nexus-bus/storage';
import { describe, expect, it } from 'vitest';
import { until } from '../storage/support';
import { connect, startSite } from './support/site';

const bus = { retain: ['news:*', 'user:**', 'typing'] };

async function becomeBob(client) {
  await client.leave();
  client.user = 'bob';
  await client.comeBack();
  await client.sync();
}

describe('retained names, when the server names another user', () => {
  it('are only those that the server has for that user', async () => {
    const site = await startSite({ bus });
    const names = ['news:top', 'user:ada:cart', 'user:bob:cart'];
    for (const name of names) site.bus.emit(name, 'here');
    const client = connect(site, 'ada', { bus });
    const read = () => names.map((name) => client.bus.cursor(name).value);
    await client.sync();
    expect(read()).toEqual(['here', 'here', undefined]);
    await becomeBob(client);
    expect(read()).toEqual(['here', undefined, 'here']);
  });

  it('are not handed to the server as that user, until they are written again', async () => {
    const site = await startSite();
    const heard = [];
    site.bus.on('typing', ({ payload, context }) => heard.push(`${context.id}: ${payload}`), {
      detailed: true,
    });
    const client = connect(site, 'ada', { bus });
    client.bus.emit('typing', 'secret');
    await client.sync();
    await becomeBob(client);
    await becomeBob(client);
    client.bus.emit('typing', 'hello');
    await until(() => heard).toContain('bob: hello');
    expect(heard).toEqual(['ada: secret', 'bob: hello']);
  });

  it("stay out of the first user's storage if `onGap` ends its `persist`", async () => {
    const site = await startSite({ bus });
    site.bus.emit('user:bob:cart', 'jam');
    const storage = new Map();
    const client = connect(site, 'ada', { bus, onGap: () => saving.unsubscribe() });
    const saving = persist(client.bus, { name: 'ada', events: ['user:**'], storage });
    await client.sync();
    await becomeBob(client);
    expect([client.bus.cursor('user:bob:cart').value, storage.size]).toEqual(['jam', 0]);
  });
});
