import { setTimeout as sleep } from 'node:timers/promises';
import { NexusError, NexusErrorCode } from 'nexus-bus';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { WebSocket } from 'ws';
import { connect, connectBare, failureOf, gate, startSite, until } from './support/site';

/** A handler that waits for `finish`, and keeps the payloads of its runs. */
function slowHandler(site, name = 'do:pay') {
  const handler = { runs: [], started: gate(), finish: gate() };
  site.bus.handle(name, async (payload) => {
    handler.runs.push(payload);
    handler.started.open();
    await handler.finish;
    return `paid ${payload}`;
  });
  return handler;
}

/** Has the client's socket swallow what is sent, as a dead connection does. */
function swallowSends(client) {
  const swallowed = gate();
  client.socket().send = swallowed.open;
  return swallowed;
}

/** Stands in for the window, whose events a connection listens to. */
function stubPage() {
  const page = new EventTarget();
  vi.stubGlobal('addEventListener', page.addEventListener.bind(page));
  vi.stubGlobal('removeEventListener', page.removeEventListener.bind(page));
  return page;
}

describe('a request that a cut leaves without an answer', () => {
  it('joins its run, if that goes on', async () => {
    const site = await startSite();
    const pay = slowHandler(site);
    const ada = connect(site);
    const answer = ada.bus.request('do:pay', 5);
    await pay.started;
    await ada.leave();
    await ada.comeBack();
    await ada.sync();
    pay.finish.open();
    expect([await answer, pay.runs]).toEqual(['paid 5', [5]]);
  });

  it('gets its result, if the run has ended meanwhile', async () => {
    const site = await startSite();
    const pay = slowHandler(site);
    const ada = connect(site);
    const answer = ada.bus.request('do:pay', 5);
    await pay.started;
    await ada.leave();
    pay.finish.open();
    await ada.comeBack();
    expect([await answer, pay.runs]).toEqual(['paid 5', [5]]);
  });

  it('runs, if it had never arrived', async () => {
    const site = await startSite();
    const ada = connect(site);
    await ada.online();
    const swallowed = swallowSends(ada);
    const answer = ada.bus.request('echo', 5);
    await swallowed;
    ada.cut();
    expect(await answer).toBe(5);
  });

  it.each([
    ['rejects after a restart', undefined, NexusErrorCode.Disconnected, []],
    ['goes to the new server under a key of the caller', 'order-1', 'paid 5', [5]],
  ])('%s', async (_, idempotencyKey, outcome, runs) => {
    const first = await startSite();
    const { started } = slowHandler(first);
    const ada = connect(first);
    const answer = ada.bus.request('do:pay', 5, { idempotencyKey }).catch(({ code }) => code);
    await started;
    await ada.leave();
    await first.stop();
    const pay = slowHandler(await startSite({ port: first.port }));
    pay.finish.open();
    await ada.comeBack();
    expect([await answer, pay.runs]).toEqual([outcome, runs]);
  });

  it('rejects if the server has had to forget it, which does not touch another user', async () => {
    const site = await startSite();
    const finish = gate();
    const handler = vi.fn(() => finish.then(() => 'x'.repeat(2 ** 25)));
    site.bus.handle('do:export', handler);
    const [ada, bob] = [connect(site, 'ada'), connect(site, 'bob')];
    await bob.online();
    const swallowed = swallowSends(bob);
    const answers = [failureOf(ada.bus.request('do:export')), bob.bus.request('echo', 1)];
    await swallowed;
    await until(() => expect(handler).toHaveBeenCalled());
    await ada.leave();
    await until(() => expect(site.streams.size).toBe(1));
    finish.open();
    await ada.comeBack();
    bob.cut();
    expect(await Promise.all(answers)).toMatchObject([{ code: NexusErrorCode.Disconnected }, 1]);
    expect(handler).toHaveBeenCalledOnce();
  });

  it.each([
    ['its own error', new NexusError('Sold out', 409), 409],
    ['an internal error', new Error('secret'), NexusErrorCode.InternalError],
    ['a timeout', new NexusError('Later', NexusErrorCode.Timeout), NexusErrorCode.Disconnected],
  ])('does not run again after the handler has thrown %s', async (_, error, code) => {
    const site = await startSite();
    const finish = gate();
    const handler = vi.fn(() => finish.then(() => Promise.reject(error)));
    site.bus.handle('do:pay', handler);
    const ada = connect(site);
    const failure = failureOf(ada.bus.request('do:pay'));
    await until(() => expect(handler).toHaveBeenCalled());
    await ada.leave();
    finish.open();
    await ada.comeBack();
    expect((await failure).code).toBe(code);
    expect(handler).toHaveBeenCalledOnce();
  });

  it('ends at its deadline while the server stays away', async () => {
    const site = await startSite();
    const ada = connect(site);
    await ada.online();
    await ada.leave();
    expect((await failureOf(ada.bus.request('echo', 1, 20))).code).toBe(NexusErrorCode.Timeout);
  });

  it('runs once for each of 500 requests through random cuts', async () => {
    const site = await startSite({ limits: { messagesPerSecond: Infinity } });
    const runs = [];
    site.bus.handle('do:pay', (index) => (runs.push(index), sleep(index % 7, index)));
    const ada = connect(site);
    const answers = [];
    for (let index = 0; index < 500; index++) {
      answers.push(ada.bus.request('do:pay', index));
      if (index % 37 === 0) site.cut();
      if (index % 53 === 52) ada.cut();
      if (index % 50 === 0) await answers.at(-1);
      else if (index % 3 === 0) await sleep(1);
    }
    const all = answers.map((_, index) => index);
    expect(await Promise.all(answers)).toEqual(all);
    expect(runs.sort((a, b) => a - b)).toEqual(all);
    expect(ada.connections()).toBeGreaterThan(5);
  });
});

describe("a handler's error", () => {
  it.each([NexusErrorCode.InternalError, NexusErrorCode.Timeout, NexusErrorCode.Disconnected])(
    'with the code %i is not retried',
    async (code) => {
      const site = await startSite();
      const handler = vi.fn(() => Promise.reject(new NexusError('No', code)));
      site.bus.handle('do:pay', handler);
      expect(await failureOf(connect(site).bus.request('do:pay'))).toMatchObject({
        code,
        message: 'No',
      });
      expect(handler).toHaveBeenCalledOnce();
    },
  );

  it('crosses with its code and data if it is a NexusError, but not with its cause or stack', async () => {
    const site = await startSite();
    site.bus.handle('do:pay', () => {
      throw new NexusError('Sold out', 409, { sku: 'tea' }, { cause: new Error('SELECT') });
    });
    const { error } = await (await connectBare(site.urlOf('ada'))).call('do:pay');
    expect(error).toEqual({
      code: 409,
      message: 'Sold out',
      data: { sku: 'tea' },
      name: 'NexusError',
    });
    expect(site.errors).toEqual([]);
  });

  it.each([
    Object.assign(new Error('password'), { code: 'ENOENT' }),
    Object.assign(new Error('password'), { name: 'NexusError' }),
    'password',
  ])('is otherwise "Internal error", and goes to onError', async (thrown) => {
    const site = await startSite();
    site.bus.handle('do:pay', () => Promise.reject(thrown));
    const { error } = await (await connectBare(site.urlOf('ada'))).call('do:pay');
    expect(error).toEqual({ code: -32603, message: 'Internal error', name: 'NexusError' });
    expect(site.errors).toEqual([thrown]);
  });

  it('is concealed also from a retry that comes after the deadline', async () => {
    const site = await startSite();
    const finish = gate();
    site.bus.handle('do:pay', () => finish.then(() => Promise.reject(new Error('password'))));
    const bare = await connectBare(site.urlOf('ada'));
    const metadata = { nexusKey: 'k', nexusTimeout: 200 };
    expect((await bare.call('do:pay', {}, { metadata })).error.code).toBe(NexusErrorCode.Timeout);
    finish.open();
    expect((await bare.call('do:pay', {}, { metadata })).error.message).toBe('Internal error');
  });

  it('is not reported if it only follows an abort', async () => {
    const site = await startSite();
    const [started, aborted] = [gate(), gate()];
    site.bus.handle('do:pay', async (_, { signal }) => {
      started.open();
      await sleep(60_000, undefined, { signal }).finally(aborted.open);
    });
    const ada = connect(site);
    const controller = new AbortController();
    const failure = failureOf(ada.bus.request('do:pay', 1, { signal: controller.signal }));
    await started;
    controller.abort();
    await Promise.all([failure, aborted]);
    await ada.sync();
    expect(site.errors).toEqual([]);
  });
});

it('tells both sides of a result that JSON can not carry', async () => {
  const site = await startSite();
  site.bus.handle('do:pay', () => ({ receipt: new ArrayBuffer(1) }));
  const { code } = await failureOf(connect(site).bus.request('do:pay'));
  expect(code).toBe(NexusErrorCode.InvalidResponse);
  expect(site.errors).toMatchObject([{ message: expect.stringContaining('result.receipt') }]);
});

it('gives two users who send the same id and key their own answers', async () => {
  const site = await startSite();
  const same = { from: 'web', metadata: { nexusKey: 'k' } };
  for (const user of ['ada', 'bob']) {
    const bare = await connectBare(site.urlOf(user));
    expect((await bare.call('whoami', {}, same)).result).toBe(user);
  }
});

it.each(['normal', 'critical'])(
  'keeps answers and events in order in the %s lane',
  async (lane) => {
    const site = await startSite({ bus: { defaultPriority: lane } });
    let state = 0;
    site.bus.handle('do:get', () => state);
    site.bus.handle('do:set', (value) => {
      state = value;
      site.bus.emit('news:state', value);
      return value;
    });
    const bare = await connectBare(site.urlOf('ada'));
    bare.socket._socket.cork();
    for (let value = 1; value <= 3; value++) {
      bare.send({ id: `get${value}`, method: 'do:get' });
      bare.send({ id: `set${value}`, method: 'do:set', params: { $value: value } });
    }
    bare.socket._socket.uncork();
    await until(() => expect(bare.messages).toHaveLength(9));
    expect(bare.messages.map(({ id, params }) => id ?? params.$value)).toEqual([
      ...['get1', 1, 'set1', 'get2', 2, 'set2', 'get3', 3, 'set3'],
    ]);
  },
);

describe('a change of identity', () => {
  it('rejects pending and queued requests, drops queued events, and calls onGap', async () => {
    const site = await startSite();
    const pay = slowHandler(site);
    const typed = vi.fn();
    site.bus.on('typing', typed);
    const client = connect(site, 'ada');
    const heard = client.hear('**');
    const pending = failureOf(client.bus.request('do:pay', 1));
    await pay.started;
    await client.leave();
    const queued = failureOf(client.bus.request('do:pay', 2, { idempotencyKey: 'k' }));
    client.bus.emit('typing', 'own');
    await client.bus.settled();
    site.bus.emit('user:ada:note', 'for Ada');
    site.bus.emit('user:bob:note', 'before Bob came');

    client.user = 'bob';
    await client.comeBack();
    const refusal = { code: 403, message: '[Nexus] The user has changed: do:pay' };
    expect([await pending, await queued]).toMatchObject([refusal, refusal]);
    expect(await client.bus.request('whoami')).toBe('bob');
    expect([client.gaps, pay.runs, heard]).toEqual([['identity'], [1], ['own']]);
    expect(typed).not.toHaveBeenCalled();
  });

  it('lets a request that onGap makes go out as the new user', async () => {
    const site = await startSite();
    const answer = gate();
    const client = connect(site, 'ada', { onGap: () => answer.open(client.bus.request('whoami')) });
    await client.online();
    client.user = 'bob';
    client.cut();
    expect(await answer).toBe('bob');
  });
});

describe('a pause', () => {
  const restored = () => Object.assign(new Event('pageshow'), { persisted: true });

  it('closes the socket until reconnectNow, and loses no request or event', async () => {
    const page = stubPage();
    const site = await startSite();
    const pay = slowHandler(site);
    const ada = connect(site);
    onTestFinished(() => ada.line());
    const heard = ada.hear('news:*');
    const running = ada.bus.request('do:pay', 5);
    await pay.started;

    ada.line.pause();
    expect(ada.statuses).toEqual(['online', 'offline']);
    await until(() => expect(site.streams.size).toBe(0));
    const waiting = ada.bus.request('do:pay', 6);
    site.bus.emit('news:flash', 1);
    pay.finish.open();
    page.dispatchEvent(new Event('online'));
    page.dispatchEvent(restored());
    await sleep(50);
    expect([ada.connections(), pay.runs, heard]).toEqual([1, [5], []]);

    ada.line.reconnectNow();
    expect([await running, await waiting]).toEqual(['paid 5', 'paid 6']);
    expect([pay.runs, heard, ada.gaps, ada.errors]).toEqual([[5, 6], [1], [], []]);
    ada.cut();
    await until(() => expect(ada.connections()).toBe(3));
  });

  it('gives up the first attempt, and can be repeated', async () => {
    const ada = connect(await startSite());
    ada.line.pause();
    ada.line.pause();
    await sleep(50);
    expect([ada.connections(), ada.statuses]).toEqual([1, ['offline']]);
    ada.line.reconnectNow();
    expect([await ada.bus.request('whoami'), ada.errors]).toEqual(['ada', []]);
  });

  it.each(['url', 'retryIf', 'onStatus'])('holds when %s asks for it', async (asker) => {
    const page = stubPage();
    const site = await startSite();
    let isArmed = false;
    const pauseIn = (name) => void (isArmed && name === asker && ada.line.pause());
    const ada = connect(site, 'ada', {
      url: () => (pauseIn('url'), site.urlOf('ada')),
      reconnect: { retryInterval: 2, retryIf: () => (pauseIn('retryIf'), true) },
      onStatus: () => pauseIn('onStatus'),
    });
    onTestFinished(() => ada.line());
    await ada.online();
    isArmed = true;
    if (asker === 'retryIf') ada.cut();
    else page.dispatchEvent(restored());
    await until(() => expect(ada.line.status).toBe('offline'));
    await sleep(50);
    expect(ada.connections()).toBe(1);

    isArmed = false;
    ada.line.reconnectNow();
    expect(await ada.bus.request('whoami')).toBe('ada');
  });

  it('stays offline when onError asks for it, on a room that the welcome refuses', async () => {
    const site = await startSite();
    const onError = vi.fn().mockImplementationOnce(() => ada.line.pause());
    const ada = connect(site, 'ada', { rooms: ['room:*'], bus: { onError } });
    ada.hear('room:1:changed');
    await until(() => expect(onError).toHaveBeenCalled());
    expect([ada.line.status, ada.statuses]).toEqual(['offline', ['offline']]);

    ada.line.reconnectNow();
    expect(await ada.bus.request('whoami')).toBe('ada');
  });

  it('does not reopen a line that has ended', async () => {
    const ada = connect(await startSite());
    await ada.online();
    ada.line.unsubscribe();
    ada.line.pause();
    ada.line.reconnectNow();
    expect([ada.line.status, ada.connections()]).toEqual(['closed', 1]);
  });
});

describe('requests that are sent again faster than the limit allows', () => {
  /** Sends two, a second apart, and cuts the line while their handlers wait for `go`. */
  async function cutTwo(handler) {
    const site = await startSite({ limits: { messagesPerSecond: 1 } });
    const go = gate();
    const buy = vi.fn(() => go.then(handler));
    site.bus.handle('do:buy', buy);
    const client = connect(site);
    const outcomes = [];
    for (const count of [1, 2]) {
      outcomes.push(client.bus.request('do:buy').catch((error) => error));
      await until(() => expect(buy).toHaveBeenCalledTimes(count));
      await sleep(1050);
    }
    await client.leave();
    go.open();
    await site.bus.settled();
    await client.comeBack();
    return Promise.all(outcomes);
  }

  it('get their results', async () => {
    expect(await cutTwo(() => 'filled')).toEqual(['filled', 'filled']);
  });

  it('are not told that they had no effect', async () => {
    const soldOut = () => Promise.reject(new NexusError('Sold out', 409));
    expect(await cutTwo(soldOut)).toMatchObject([
      { code: 409 },
      { code: NexusErrorCode.Disconnected, message: expect.stringContaining('may have run') },
    ]);
  });
});

describe('a 4401', () => {
  it('does not count against maxRetries', async () => {
    const site = await startSite();
    const client = connect(site, '', { reconnect: { maxRetries: 1 } });
    for (const count of [1, 2, 3]) {
      await until(() => expect(client.socket()?.readyState).toBe(WebSocket.CLOSED));
      expect(client.connections()).toBe(count);
      if (count === 3) client.user = 'ada';
      client.line.reconnectNow();
    }
    expect(await client.bus.request('whoami')).toBe('ada');
  });

  it('rejects what waits, and stops the attempts until reconnectNow', async () => {
    const page = stubPage();
    const site = await startSite();
    const client = connect(site, '');
    onTestFinished(() => client.line());
    expect(await failureOf(client.bus.request('whoami'))).toMatchObject({
      code: NexusErrorCode.Disconnected,
      data: { code: 4401 },
    });
    page.dispatchEvent(new Event('online'));
    await sleep(50);
    expect([client.connections(), client.statuses]).toEqual([1, ['offline 4401']]);

    client.user = 'ada';
    const answer = client.bus.request('whoami');
    client.line.reconnectNow();
    expect([await answer, client.gaps]).toEqual(['ada', []]);
  });

  it('is told to onStatus when it follows a cut, and the same user then misses nothing', async () => {
    const site = await startSite();
    const client = connect(site, 'ada');
    const heard = client.hear('news:*');
    await client.online();
    client.user = '';
    await site.served.disconnect('ada');
    await until(() => expect(client.statuses).toContain('offline 4401'));
    expect(client.statuses).toEqual(['online', 'offline 4000', 'connecting', 'offline 4401']);
    site.bus.emit('news:flash', 1);
    client.user = 'ada';
    client.line.reconnectNow();
    await client.sync();
    expect([heard, client.gaps]).toEqual([[1], []]);
  });
});
