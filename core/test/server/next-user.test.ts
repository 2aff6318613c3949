import { setTimeout as sleep } from 'node:timers/promises';
import { persist } from 'nexus-bus/storage';
import { describe, expect, it } from 'vitest';
import { until } from '../storage/support';
import { connect, failureOf, gate, startSite } from './support/site';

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

describe('names that are not retained, when the server names another user', () => {
  it('lose the values that the first user was sent, in cursors and for a replay', async () => {
    const site = await startSite({ rooms: { 'ticket:*': () => true } });
    const client = connect(site, 'ada', {
      bus: { replayMemory: { 'user:**': 5 } },
      rooms: ['ticket:*'],
    });
    const shown = [];
    client.bus.cursor('ticket:7:updated', 'none').subscribe((value) => shown.push(value));
    const replay = () => {
      const heard = [];
      client.bus
        .on('user:**', (payload) => void heard.push(payload), { replay: true })
        .unsubscribe();
      return heard;
    };
    await client.sync();
    site.bus.emit('ticket:7:updated', 'for Ada');
    site.bus.emit('user:ada:mail', 'secret');
    await client.sync();
    expect([shown, replay()]).toEqual([['for Ada'], ['secret']]);
    await becomeBob(client);
    expect([shown, replay()]).toEqual([['for Ada', 'none'], []]);
  });

  it('keep their values if the client does not accept them, or sends them too', async () => {
    const client = connect(await startSite(), 'ada', { accept: ['typing'] });
    const cursors = ['theme', 'typing'].map((name) => client.bus.cursor(name));
    client.bus.emit('theme', 'dark');
    client.bus.emit('typing', 'yes');
    await client.sync();
    await becomeBob(client);
    expect(cursors.map(({ value }) => value)).toEqual(['dark', 'yes']);
  });

  it('do not keep an event for the first user that was waiting for its schema', async () => {
    const site = await startSite();
    const [asked, checked] = [gate(), gate()];
    const validate = (value) => {
      asked.open();
      return checked.then(() => ({ value }));
    };
    const schemas = { 'user:**': { '~standard': { version: 1, vendor: 'test', validate } } };
    const client = connect(site, 'ada', { bus: { schemas }, onGap: () => checked.open() });
    const mail = client.bus.cursor('user:ada:mail', 'none');
    await client.sync();
    site.bus.emit('user:ada:mail', 'secret');
    await asked;
    await becomeBob(client);
    expect(mail.value).toBe('none');
  });
});

describe.each([
  ['retained', bus],
  ['not retained', {}],
])('an event that is %s, and that a middleware of the client holds', (_, busOptions) => {
  async function startHolding(name, options = {}) {
    const site = await startSite({ bus: busOptions, ...options });
    const client = connect(site, 'ada', { bus: busOptions, rooms: ['user:room:*'] });
    const [held, released] = [gate(), gate()];
    const heard = client.hear(name);
    client.bus.use(name, ({ next }) => (held.open(), released.then(() => next())));
    await client.sync();
    site.bus.emit(name, 'secret');
    await held;
    async function reconnectAndRelease() {
      await client.leave();
      await client.comeBack();
      released.open();
      await client.sync();
      return heard;
    }
    return { client, reconnectAndRelease };
  }

  it('does not reach the next user', async () => {
    const { client, reconnectAndRelease } = await startHolding('user:ada:cart');
    const cart = client.bus.cursor('user:ada:cart', 'none');
    client.user = 'bob';
    expect([await reconnectAndRelease(), cart.value]).toEqual([[], 'none']);
  });

  it('is dropped when its room refuses the client', async () => {
    let isOpen = true;
    const rooms = { 'user:room:*': () => isOpen };
    const { reconnectAndRelease } = await startHolding('user:room:7', { rooms });
    isOpen = false;
    expect(await reconnectAndRelease()).toEqual([]);
  });

  it('still reaches the same user after a cut', async () => {
    const { reconnectAndRelease } = await startHolding('user:ada:cart');
    expect(await reconnectAndRelease()).toEqual(['secret']);
  });
});

it("delivers the first user's event that an interceptor holds before it tells of the next", async () => {
  const site = await startSite();
  const order = [];
  const client = connect(site, 'ada', { onGap: ({ reason }) => order.push(reason) });
  client.bus.on('user:*:cart', (cart) => order.push(cart));
  await client.sync();
  const [held, released] = [gate(), gate()];
  client.line.endpoint.useResponseInterceptor((message) =>
    message.method ? (held.open(), released.then(() => message)) : message,
  );
  site.bus.emit('user:ada:cart', 'tea');
  await held;
  client.user = 'bob';
  client.cut();
  await until(() => client.line.status).toBe('connecting');
  await sleep(50);
  released.open();
  await until(() => order).toEqual(['tea', 'identity']);
});

it('sends no request as the next user for a welcome that an interceptor has held', async () => {
  const site = await startSite();
  let [opened, welcomes] = [0, 0];
  function onStatus(status) {
    if (status !== 'connecting') return;
    opened++;
    client.socket().on('message', (text) => String(text).includes('recovered') && welcomes++);
  }
  const client = connect(site, 'ada', { onStatus });
  await client.sync();
  const released = gate();
  client.line.endpoint.useResponseInterceptor((message) => released.then(() => message));
  await client.leave();
  [opened, welcomes] = [0, 0];
  site.bus.emit('news:missed');
  const back = client.comeBack();
  await until(() => welcomes).toBe(1);
  const refusal = failureOf(client.bus.request('whoami', undefined, { priority: 'critical' }));
  client.user = 'bob';
  client.cut();
  await until(() => opened).toBe(2);
  released.open();
  expect(await refusal).toMatchObject({ code: 403 });
  await back;
});
