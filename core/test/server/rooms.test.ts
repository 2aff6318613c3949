import { setTimeout as sleep } from 'node:timers/promises';
import { NexusErrorCode } from 'nexus-bus';
import { connectToServer } from 'nexus-bus/transports';
import { describe, expect, it, vi } from 'vitest';
import { WebSocket } from 'ws';
import { connect, gate, startSite, until } from './support/site';

async function startWithRooms(rooms = { 'ticket:*': () => true }, options = {}) {
  const site = await startSite({ rooms, ...options });
  const ada = connect(site, 'ada', { rooms: Object.keys(rooms), bus: options.bus });
  const heard = [];
  ada.bus.on('**', (_, name) => void heard.push(name));
  await ada.online();
  /** Which of these names reach the client now. */
  async function reaching(...names) {
    await ada.sync();
    heard.length = 0;
    for (const name of names) site.bus.emit(name, name);
    await ada.sync();
    return [...heard];
  }
  const changes = () =>
    ada.sent.filter(({ method }) => method === 'rpc.nexus.rooms').map(({ params }) => params);
  return { site, ada, reaching, changes };
}

const ignore = () => {};

describe('a client is in a room', () => {
  it.each([
    ['a listener on a name in it', (bus) => bus.on('ticket:7:updated', ignore)],
    ['a listener on its own name', (bus) => bus.on('ticket:7', ignore)],
    ['a listener on a pattern in it', (bus) => bus.on('ticket:7:*', ignore)],
    ['a cursor with a subscriber', (bus) => bus.cursor('ticket:7:title').subscribe(ignore)],
    ['a pipe', (bus) => bus.pipe('ticket:7:updated', ignore)],
    ['a loop', (bus) => bus.events('ticket:7:updated')],
  ])('with %s, and gets all its names', async (_, listen) => {
    const { ada, reaching } = await startWithRooms();
    listen(ada.bus);
    const inside = ['ticket:7', 'ticket:7:updated', 'ticket:7:notes:3'];
    expect(await reaching(...inside, 'ticket:70', 'ticket:8:updated', 'ticket')).toEqual(inside);
  });

  it('for a listener that was there before connectToServer', async () => {
    const site = await startSite({ rooms: { 'ticket:*': () => true } });
    const first = connect(site);
    const heard = first.hear('ticket:7:*');
    first.line();
    connectToServer(first.bus, {
      url: site.urlOf('ada'),
      WebSocket,
      send: ['echo'],
      rooms: ['ticket:*'],
    });
    await first.sync();
    site.bus.emit('ticket:7:updated', 1);
    await first.sync();
    expect(heard).toEqual([1]);
  });

  it('with no wildcard in its part, no handler and no cursor that nobody follows', async () => {
    const { ada, reaching, changes } = await startWithRooms();
    for (const key of ['ticket:*:updated', 'ticket:**', 'ticket:7*', '*']) ada.bus.on(key, ignore);
    ada.bus.handle('ticket:7:ask', ignore);
    ada.bus.cursor('ticket:7:title');
    expect([await reaching('ticket:7:updated'), changes()]).toEqual([[], []]);
  });

  it('until a second after its last listener, so that a remount costs no traffic', async () => {
    const { ada, reaching, changes } = await startWithRooms();
    const listen = () => ada.bus.on('ticket:7:updated', ignore);
    listen()();
    const [one, other] = [listen(), listen()];
    one();
    await sleep(1100);
    expect(await reaching('ticket:7')).toEqual(['ticket:7']);
    expect(changes()).toMatchObject([{ join: ['ticket:7'], leave: [] }]);

    const endedAt = performance.now();
    other();
    await until(() => expect(changes()[1]).toMatchObject({ join: [], leave: ['ticket:7'] }));
    expect(performance.now() - endedAt).toBeGreaterThan(900);
    expect(await reaching('ticket:7')).toEqual([]);
    listen();
    expect(await reaching('ticket:7')).toEqual(['ticket:7']);
  });

  it('for a listener that came while the server was checking the others', async () => {
    const [asked, allowed] = [gate(), gate()];
    const site = await startSite({ rooms: { 'ticket:*': () => (asked.open(), allowed) } });
    const ada = connect(site, 'ada', { rooms: ['ticket:*'] });
    ada.hear('ticket:1');
    await asked;
    const heard = ada.hear('ticket:2');
    allowed.open(true);
    await ada.sync();
    site.bus.emit('ticket:2', 2);
    await ada.sync();
    expect(heard).toEqual([2]);
  });
});

it('joins the rooms of one tick in one message', async () => {
  const { ada, reaching, changes } = await startWithRooms();
  for (let id = 0; id < 1000; id++) ada.bus.on(`ticket:${id}`, ignore);
  expect(await reaching('ticket:999')).toEqual(['ticket:999']);
  expect(changes()).toHaveLength(1);
});

it.each(['normal', 'critical'])('handles a %s request after the join before it', async (lane) => {
  const rooms = { 'ticket:*': () => sleep(20, true) };
  const { site, ada } = await startWithRooms(rooms, { bus: { defaultPriority: lane } });
  site.bus.handle('do:close', () => site.bus.emit('ticket:7:closed', 7));
  const heard = ada.hear('ticket:7:closed');
  await ada.bus.request('do:close');
  expect(heard).toEqual([7]);
});

describe("a room's function", () => {
  it('gets the context and each *, and is asked again at each connection', async () => {
    const mayJoin = vi.fn(() => true);
    const { site, ada } = await startWithRooms({ 'shop:*:order-*': mayJoin });
    ada.hear('shop:a.b:order-7:paid');
    ada.hear('shop:a.b:order-7:sent');
    await ada.sync();
    await site.served.disconnect('ada');
    await ada.sync();
    expect(mayJoin.mock.calls).toEqual(Array(2).fill([{ id: 'ada' }, 'a.b', '7']));
  });

  it("refuses with 403 to the client's onError, and its other rooms go on", async () => {
    const { site, ada, reaching } = await startWithRooms({ 'ticket:*': (_, id) => id === '1' });
    ada.hear('ticket:1');
    ada.hear('ticket:2');
    expect(await reaching('ticket:1', 'ticket:2')).toEqual(['ticket:1']);
    expect(ada.errors).toMatchObject([{ code: 403, message: '[Nexus] Room refused: ticket:2' }]);
    expect(site.errors).toEqual([]);
  });

  it.each([
    ['throws', () => Promise.reject(new Error('secret'))],
    ['never ends', gate],
    ['returns an empty list', () => []],
  ])('keeps the client out if it %s, and both sides hear', async (_, mayJoin) => {
    const limits = { deadline: 500 };
    const { site, ada, reaching } = await startWithRooms({ 'ticket:*': mayJoin }, { limits });
    ada.hear('ticket:7');
    expect(await reaching('ticket:7')).toEqual([]);
    const told = { code: NexusErrorCode.InternalError, message: '[Nexus] Room refused: ticket:7' };
    expect(ada.errors).toMatchObject([told]);
    expect(site.errors).not.toEqual([]);
  });

  it('is asked again after it has thrown, and the client then gets a gap and the retained values', async () => {
    const mayJoin = vi.fn(() => true);
    const fail = () => Promise.reject(new Error('No database'));
    mayJoin.mockImplementationOnce(fail).mockImplementationOnce(fail);
    const bus = { retain: ['ticket:*:title'] };
    const { site, ada, reaching } = await startWithRooms({ 'ticket:*': mayJoin }, { bus });
    site.bus.emit('ticket:7:title', 'Kettle');
    const heard = ada.hear('ticket:7:title');
    await until(() => expect(ada.gaps).toEqual(['missed']));
    expect(await reaching('ticket:7:updated')).toEqual(['ticket:7:updated']);
    expect([heard, ada.errors.length, ada.connections()]).toEqual([['Kettle'], 1, 1]);
  });

  it('holds up no request while it is asked again, and may then refuse', async () => {
    const [asked, answer] = [gate(), gate()];
    const mayJoin = vi.fn(() => (asked.open(), answer));
    mayJoin.mockRejectedValueOnce(new Error('No database'));
    const { ada } = await startWithRooms({ 'ticket:*': mayJoin });
    ada.hear('ticket:7');
    await asked;
    expect(await ada.bus.request('echo', 'meanwhile')).toBe('meanwhile');
    answer.open(false);
    const told = [{ code: NexusErrorCode.InternalError }, { code: 403 }];
    await until(() => expect(ada.errors).toMatchObject(told));
    expect(ada.gaps).toEqual([]);
  });

  it('cannot take a client past its limit of rooms by being asked again', async () => {
    const [asked, answer] = [gate(), gate()];
    const slow = vi.fn(() => (asked.open(), answer)).mockRejectedValueOnce(new Error('Down'));
    const rooms = { 'ticket:*': (_, id) => id !== '1' || slow() };
    const { ada, reaching } = await startWithRooms(rooms, { limits: { rooms: 2 } });
    const names = ['ticket:1', 'ticket:2', 'ticket:3'];
    ada.hear(names[0]);
    await asked;
    names.slice(1).forEach(ada.hear);
    await ada.sync();
    answer.open(true);
    await until(() => expect(ada.errors.at(-1).code).toBe(NexusErrorCode.LimitExceeded));
    expect(await reaching(...names)).toEqual(['ticket:2', 'ticket:3']);
  });

  it('causes no gap with a refusal that comes after the client has left', async () => {
    const answer = gate();
    const mayJoin = vi.fn(() => true).mockReturnValueOnce(answer);
    const { ada, changes } = await startWithRooms({ 'ticket:*': mayJoin });
    ada.bus.on('ticket:7', ignore).unsubscribe();
    await until(() => expect(changes().at(-1).leave).toEqual(['ticket:7']));
    answer.open(false);
    await ada.sync();
    ada.hear('ticket:7');
    await ada.sync();
    await ada.leave();
    await ada.comeBack();
    expect(ada.gaps).toEqual([]);
  });

  it('is not asked again after a 403, or for a room that the client has left', async () => {
    const mayJoin = vi.fn((_, id) => (id === '1' ? false : Promise.reject(new Error('Down'))));
    const { ada } = await startWithRooms({ 'ticket:*': mayJoin });
    ada.hear('ticket:1');
    const leave = ada.bus.on('ticket:2', ignore);
    await until(() => expect(ada.errors).toHaveLength(2));
    leave();
    await until(() => expect(ada.sent.at(-1).params.leave).toEqual(['ticket:2']));
    await ada.sync();
    const asked = mayJoin.mock.calls.length;
    await sleep(2100);
    expect(mayJoin).toHaveBeenCalledTimes(asked);
    expect(mayJoin.mock.calls.filter(([, id]) => id === '1')).toHaveLength(1);
  });
});

describe('rooms that nest', () => {
  const rooms = {
    'org:*:ticket:*': (_, __, id) => id !== 'secret',
    'org:*': (_, id) => id === 'own',
  };

  it('need each enclosing room to admit the client', async () => {
    const { ada, reaching } = await startWithRooms(rooms);
    const names = ['org:own:ticket:1:x', 'org:own:ticket:secret:x', 'org:other:ticket:1:x'];
    names.forEach(ada.hear);
    expect(await reaching(...names)).toEqual(['org:own:ticket:1:x']);
  });

  it("keep an inner room's names from those who are only in the outer one", async () => {
    const { ada, reaching } = await startWithRooms(rooms);
    ada.hear('org:own:**');
    expect(await reaching('org:own:renamed', 'org:own:ticket:secret:x')).toEqual([
      'org:own:renamed',
    ]);
  });
});

it('never carries a name of a room by send, live or missed', async () => {
  const { site, ada, reaching } = await startWithRooms(undefined, { send: ['**'] });
  expect(await reaching('ticket:7:updated', 'news:flash')).toEqual(['news:flash']);
  const heard = ada.hear('ticket:*:updated');
  await ada.leave();
  site.bus.emit('ticket:7:updated');
  await ada.comeBack();
  await ada.sync();
  expect(heard).toEqual([]);
});

describe('the retained values of a room', () => {
  it('go when the room refuses the client, and return when it lets it in', async () => {
    const closed = new Set();
    const rooms = { 'ticket:*': (_, id) => !closed.has(id) };
    const { site, ada } = await startWithRooms(rooms, { bus: { retain: ['ticket:*:title'] } });
    const titles = ['7', '8'].map((id) => {
      site.bus.emit(`ticket:${id}:title`, `title ${id}`);
      const title = ada.bus.cursor(`ticket:${id}:title`, 'none');
      title.subscribe(ignore);
      return title;
    });
    async function readOnNewConnection() {
      await ada.sync();
      await ada.leave();
      await ada.comeBack();
      await ada.sync();
      return titles.map(({ value }) => value);
    }
    expect(await readOnNewConnection()).toEqual(['title 7', 'title 8']);
    closed.add('7');
    expect(await readOnNewConnection()).toEqual(['none', 'title 8']);
    closed.clear();
    expect(await readOnNewConnection()).toEqual(['title 7', 'title 8']);
  });
});

describe("a cursor on a room's name that is not retained", () => {
  it('loses its value when that room refuses the client', async () => {
    const closed = new Set();
    const { site, ada, reaching } = await startWithRooms({
      'ticket:*': (_, id) => !closed.has(id),
    });
    const names = ['ticket:7:updated', 'ticket:8:updated'];
    const cursors = names.map((name) => ada.bus.cursor(name, 'none'));
    for (const cursor of cursors) cursor.subscribe(ignore);
    await reaching(...names);
    expect(cursors.map(({ value }) => value)).toEqual(names);
    closed.add('7');
    site.served.disconnect('ada');
    await until(() => expect(ada.errors).toMatchObject([{ code: 403 }]));
    expect(cursors.map(({ value }) => value)).toEqual(['none', 'ticket:8:updated']);
  });
});
