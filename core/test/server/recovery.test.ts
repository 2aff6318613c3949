import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { connect, connectBare, gate, startSite, until } from './support/site';

const range = (from, to) => Array.from({ length: to - from }, (_, at) => from + at);
const open = { 'ticket:*': () => true };

describe('a client that comes back', () => {
  it('gets what it missed once and in order, ahead of new events', async () => {
    const site = await startSite({ rooms: open });
    const ada = connect(site, 'ada', { rooms: ['ticket:*'] });
    const heard = ada.hear('**');
    ada.hear('ticket:7:*');
    await ada.online();
    site.bus.emit('news:flash', 0);
    await ada.sync();

    await ada.leave();
    site.bus.emit('ticket:7:updated', 1);
    site.bus.emit('user:bob:note', 'not hers');
    site.bus.emit('ticket:8:updated', 'not her room');
    site.bus.emit('user:ada:note', 2);
    site.served.onConnect(() => site.bus.emit('news:flash', 3));
    await ada.comeBack();
    site.bus.emit('ticket:7:updated', 4);
    await ada.sync();
    expect(heard).toEqual([0, 1, 2, 3, 4]);
    expect(ada.gaps).toEqual([]);
  });

  it('recovers though it had heard nothing, and again with nothing in between', async () => {
    const site = await startSite();
    const ada = connect(site);
    const heard = ada.hear('news:*');
    await ada.online();
    await ada.leave();
    site.bus.emit('news:flash', 1);
    await ada.comeBack();
    await ada.leave();
    await ada.comeBack();
    await ada.sync();
    expect([heard, ada.gaps]).toEqual([[1], []]);
  });

  it('recovers while the server still takes its old connection for alive', async () => {
    const site = await startSite();
    const ada = connect(site);
    const heard = ada.hear('news:*');
    await ada.online();
    const old = ada.socket();
    old.pause();
    site.bus.emit('news:flash', 1);
    // The client gives the socket up, and the server hears nothing of that.
    old.close = () => {};
    old.emit('close', 1006, Buffer.alloc(0));
    await until(() => expect(ada.connections()).toBe(2));
    await ada.sync();
    expect(site.streams.size).toBe(2);
    expect([heard, ada.gaps]).toEqual([[1], []]);
  });

  it('gets an event as it was at the emit', async () => {
    const site = await startSite();
    const ada = connect(site);
    const heard = ada.hear('news:*');
    await ada.online();
    await ada.leave();
    const payload = { version: 1 };
    site.bus.emit('news:flash', payload);
    payload.version = 2;
    await ada.comeBack();
    await ada.sync();
    expect(heard).toEqual([{ version: 1 }]);
  });

  it('gets only what it may have now', async () => {
    let isAdmin = true;
    const site = await startSite({
      send: () => (isAdmin ? ['news:*', 'user:admin:*'] : ['news:*']),
      rooms: { 'ticket:*': () => isAdmin },
    });
    const ada = connect(site, 'ada', { rooms: ['ticket:*'] });
    const heard = ada.hear('**');
    ada.hear('ticket:7:*');
    await ada.online();
    await ada.leave();
    for (const name of ['user:admin:note', 'ticket:7:updated', 'news:flash'])
      site.bus.emit(name, name);
    isAdmin = false;
    await ada.comeBack();
    await ada.sync();
    expect(heard).toEqual(['news:flash']);
    expect(ada.errors).toMatchObject([{ code: 403, data: { room: 'ticket:7' } }]);
  });

  it.each(['while it was connecting', 'while it was online'])(
    'gets nothing of a room from before it joined, %s',
    async (when) => {
      let checks = 0;
      const site = await startSite({
        rooms: { 'ticket:*': () => (site.bus.emit('ticket:7:replied', ++checks), true) },
      });
      const ada = connect(site, 'ada', { rooms: ['ticket:*'] });
      if (when === 'while it was online') await ada.online();
      const heard = ada.hear('ticket:7:*');
      await ada.sync();
      await ada.leave();
      await ada.comeBack();
      await ada.sync();
      // The second check has emitted one, which the client has missed.
      expect([heard, ada.gaps]).toEqual([[2], []]);
    },
  );

  it('catches up on more than it may leave unread', async () => {
    const site = await startSite({ limits: { unread: 100_000 } });
    const ada = connect(site);
    const heard = ada.hear('news:*');
    await ada.online();
    await ada.leave();
    for (const index of range(0, 3000)) site.bus.emit('news:flash', [index, 'x'.repeat(5000)]);
    await ada.comeBack();
    await ada.sync();
    expect(heard.map(([index]) => index)).toEqual(range(0, 3000));
    expect([ada.connections(), ada.gaps, site.errors]).toEqual([2, [], []]);
  });

  it('does not fall off the log while it is connected and nothing is for it', async () => {
    const site = await startSite({ recovery: { maxEvents: 5 }, heartbeat: 500 });
    const ada = connect(site);
    const heard = ada.hear('news:*');
    await ada.online();
    const told = gate();
    ada
      .socket()
      .on('message', (data) => Buffer.from(data).includes('nexus.position') && told.open());
    for (const index of range(0, 50)) site.bus.emit('user:bob:note', index);
    await told;
    await ada.leave();
    site.bus.emit('news:flash', 1);
    await ada.comeBack();
    await ada.sync();
    expect([heard, ada.gaps]).toEqual([[1], []]);
  });

  it("loses no room in the log to the server's own events", async () => {
    const site = await startSite({ recovery: { maxEvents: 5 } });
    const ada = connect(site);
    const heard = ada.hear('news:*');
    await ada.online();
    await ada.leave();
    site.bus.emit('news:flash', 1);
    for (let count = 0; count < 50; count++) site.bus.emit('db:connected', () => {});
    await ada.comeBack();
    await ada.sync();
    expect([heard, ada.gaps, site.errors]).toEqual([[1], [], []]);
  });
});

describe('onGap', () => {
  it.each([
    [3, []],
    [4, ['missed']],
  ])('with room for 3 events and %i missed, is called for %j', async (count, gaps) => {
    const site = await startSite({ recovery: { maxEvents: 3 } });
    const ada = connect(site);
    const heard = ada.hear('news:*');
    await ada.online();
    await ada.leave();
    for (const index of range(0, count)) site.bus.emit('news:flash', index);
    await ada.comeBack();
    site.bus.emit('news:flash', 'new');
    await ada.sync();
    expect(ada.gaps).toEqual(gaps);
    expect(heard).toEqual(gaps.length ? ['new'] : [0, 1, 2, 'new']);
  });

  it('is called if what was missed is older than maxAge, and not if nothing was', async () => {
    const site = await startSite({ recovery: { maxAge: 10 } });
    const ada = connect(site);
    await ada.online();
    await ada.leave();
    await sleep(30);
    await ada.comeBack();
    expect(ada.gaps).toEqual([]);

    await ada.leave();
    site.bus.emit('news:flash', 1);
    await sleep(30);
    await ada.comeBack();
    expect(ada.gaps).toEqual(['missed']);
  });

  it('is called after a restart, though the new log has reached the old position', async () => {
    const first = await startSite();
    const ada = connect(first);
    const heard = ada.hear('news:*');
    await ada.online();
    first.bus.emit('news:flash', 'old');
    await ada.sync();
    await ada.leave();
    await first.stop();

    const second = await startSite({ port: first.port, send: ['news:*'] });
    for (const index of range(0, 3)) second.bus.emit('news:flash', index);
    await ada.comeBack();
    second.bus.emit('news:flash', 'new');
    await ada.sync();
    expect([heard, ada.gaps]).toEqual([['old', 'new'], ['missed']]);
  });

  it('is called when a room that was refused lets the client in again', async () => {
    let mayJoin = false;
    const site = await startSite({ rooms: { 'ticket:*': () => mayJoin } });
    const ada = connect(site, 'ada', { rooms: ['ticket:*'] });
    ada.hear('ticket:7:*');
    await ada.online();
    await ada.leave();
    await ada.comeBack();
    expect(ada.gaps).toEqual([]);
    mayJoin = true;
    await ada.leave();
    await ada.comeBack();
    expect(ada.gaps).toEqual(['missed']);
  });

  it('is called for such a room also if a cut came before the refusal had been told', async () => {
    const answers = [true, false, true];
    const site = await startSite({ rooms: { 'ticket:*': () => answers.shift() } });
    const ada = connect(site, 'ada', { rooms: ['ticket:*'], bus: { defaultPriority: 'critical' } });
    const heard = ada.hear('ticket:7:updated');
    ada.bus.on('news:flash', () => {
      ada.socket().removeAllListeners('message');
      ada.cut();
    });
    await ada.online();
    await ada.leave();
    site.bus.emit('ticket:7:updated');
    site.bus.emit('news:flash');
    await ada.comeBack();
    expect([answers, heard, ada.gaps]).toEqual([[], [], ['missed']]);
  });

  it('is called if what was missed is more than maxBytes, and not if it is less', async () => {
    const site = await startSite({ recovery: { maxBytes: 25_000 } });
    const ada = connect(site);
    const heard = ada.hear('news:photo');
    await ada.online();
    for (const count of [2, 2, 3]) {
      await ada.leave();
      for (let at = 0; at < count; at++) site.bus.emit('news:photo', 'x'.repeat(10_000));
      await ada.comeBack();
    }
    await ada.sync();
    expect([heard.length, ada.gaps]).toEqual([4, ['missed']]);
  });

  it('is called if the log overtakes a client that catches up, which then has the last retained value', async () => {
    const site = await startSite({ recovery: { maxEvents: 2000 }, bus: { retain: ['news:top'] } });
    const ada = connect(site);
    const heard = ada.hear('news:top');
    const fillLog = (count) => range(0, count).forEach(() => site.bus.emit('news:flash'));
    await ada.online();
    await ada.leave();
    site.bus.emit('news:top', 'old');
    fillLog(1500);
    site.bus.emit('news:top', 'new');
    site.server.once('upgrade', (_, stream) => {
      const write = stream.write.bind(stream);
      stream.write = (data, ...rest) => {
        if (data.includes('"old"')) queueMicrotask(() => fillLog(2000));
        return write(data, ...rest);
      };
    });
    await ada.comeBack();
    await ada.sync();
    expect([heard, ada.gaps]).toEqual([['old', 'new'], ['missed']]);
  });

  it('is not called at the first connection, which gets what onConnect emits, with no log', async () => {
    const site = await startSite({ recovery: { maxEvents: 0 } });
    site.served.onConnect(({ id }) => site.bus.emit(`user:${id}:welcome`, id));
    const ada = connect(site);
    const heard = ada.hear('user:**');
    await ada.sync();
    expect([heard, ada.gaps]).toEqual([['ada'], []]);
  });

  it('is told ahead of any new event, so that a second cut can not hide the gap', async () => {
    const site = await startSite();
    site.served.onConnect(() => site.bus.emit('news:flash'));
    const bare = await connectBare(`${site.urlOf('ada')}&nexus=1`);
    const { result } = await bare.call('rpc.nexus.resume', {
      identity: 'ada',
      epoch: 'old',
      position: 0,
    });
    await until(() => expect(bare.messages).toHaveLength(2));
    expect(result).toMatchObject({ recovered: false, position: 0 });
    expect(bare.messages[1]).toMatchObject({
      method: 'news:flash',
      metadata: { nexusPosition: 1 },
    });
  });
});

it.each([
  ['a log that holds them all', 100_000],
  ['a log that is too short', 60],
])('cut at random through 10,000 events, with %s', async (_, maxEvents) => {
  let seed = maxEvents;
  const random = () => (seed = (seed * 48_271) % 2_147_483_647) / 2_147_483_647;
  const names = ['ticket:1:a', 'ticket:2:a', 'ticket:3:a', 'ticket:4:a', 'news:a', 'user:bob:a'];
  let revokedAt = Infinity;
  const site = await startSite({
    recovery: { maxEvents },
    rooms: {
      async 'ticket:*'(_, id) {
        const mayJoin = id !== '3' || revokedAt === Infinity;
        await sleep(random() * 3);
        return mayJoin;
      },
    },
  });
  const emitted = [];
  const heard = [];
  const gaps = [];
  const ada = connect(site, 'ada', {
    rooms: ['ticket:*'],
    bus: { defaultPriority: 'critical' },
    onGap: () => gaps.push({ after: heard.at(-1) ?? -1, before: emitted.length }),
  });
  for (const key of ['ticket:1:*', 'ticket:2:*', 'ticket:3:*', 'news:*', 'user:**']) {
    ada.bus.on(key, (index) => void heard.push(index));
  }
  await ada.online();

  while (emitted.length < 10_000) {
    if (emitted.length === 5000) {
      revokedAt = emitted.length;
      await site.served.disconnect('ada');
    }
    for (let burst = 0; burst < 20; burst++) {
      const name = names[Math.floor(random() * names.length)];
      site.bus.emit(name, emitted.length);
      emitted.push(name);
    }
    const fate = random();
    if (fate < 0.04) site.cut();
    else if (fate < 0.08) ada.cut();
    if (emitted.length % 500 === 0) await ada.sync();
    await sleep(1);
  }
  await ada.sync();

  const isCertain = (index) => /^(ticket:[12]|news)/.test(emitted[index]);
  const isAllowed = (index) =>
    isCertain(index) || (emitted[index] === 'ticket:3:a' && index < revokedAt);
  expect(heard).toEqual([...new Set(heard)].sort((a, b) => a - b));
  expect(heard.filter((index) => !isAllowed(index))).toEqual([]);

  // A gap stands for what was emitted before it, and after the last event that was heard by then.
  const wasHeard = new Set(heard);
  const isTold = (index) => gaps.some(({ after, before }) => index > after && index < before);
  const lost = range(0, 10_000).filter((index) => isCertain(index) && !wasHeard.has(index));
  expect(lost.filter((index) => !isTold(index))).toEqual([]);
  expect(ada.connections()).toBeGreaterThan(10);
  expect(gaps.length > 0).toBe(maxEvents === 60);
});
