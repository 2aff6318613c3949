import { MessagePortDriver, NexusErrorCode, transfer } from 'nexus-bus/transports';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { portPair } from './support/lines';
import { drain, failureOf, HandDriver, never, open, patiently } from './support/wire';

const count = (length) => Array.from({ length }, (_, index) => index);

async function connected() {
  const [a, b] = portPair();
  b.handle('echo', (params) => params);
  await a.invoke('echo');
  return [a, b];
}

describe('many calls at once over a port', () => {
  it('go in few frames, and so do their answers', async () => {
    const [a, b] = await connected();
    const posts = [a, b].map(({ port }) => vi.spyOn(port, 'postMessage'));
    expect(await Promise.all(count(1000).map((index) => a.invoke('echo', index)))).toEqual(
      count(1000),
    );
    for (const post of posts) expect(post.mock.calls.length).toBeLessThan(250);
  });

  it('go one by one to a peer that has not said that it takes bursts', async () => {
    const { port1, port2 } = new MessageChannel();
    onTestFinished(() => port1.close());
    const frames = [];
    port2.onmessage = ({ data }) => {
      frames.push(data);
      port2.postMessage({ jsonrpc: '2.0', id: data.id, result: { version: 1 } });
    };
    const a = open(new MessagePortDriver(port1));
    await Promise.all(count(100).map(() => a.invoke('m')));
    expect(frames.filter(({ method }) => method === 'm')).toHaveLength(100);
  });

  it('carry their params as they were at the call', async () => {
    const [a] = await connected();
    const params = { inner: { index: 0 } };
    const calls = count(100).map(
      (index) => ((params.inner.index = index), a.invoke('echo', params)),
    );
    expect((await Promise.all(calls)).map(({ inner }) => inner.index)).toEqual(count(100));
  });

  it('arrive as they would one by one, whatever their members and values', async () => {
    const shared = { n: -0 };
    const values = [
      undefined,
      null,
      0,
      '',
      NaN,
      2n,
      { gap: undefined },
      [shared, shared],
      Array(2),
      /b/.exec('abc'),
      Object.assign([1], { page: { total: 9 } }),
    ];
    const options = [{}, { metadata: { trace: 1 } }, { to: 'b' }, { method: 'missing' }];
    async function exchange(atOnce) {
      const { port1, port2 } = new MessageChannel();
      onTestFinished(() => port1.close());
      const a = open(new MessagePortDriver(port1), { instanceId: 'a' });
      const b = open(new MessagePortDriver(port2), { instanceId: 'b' });
      b.handle('echo', (params) => params);
      await a.invoke('echo');
      const posts = [port1, port2].map((port) => vi.spyOn(port, 'postMessage'));
      const [toA, toB] = [a, b].map((endpoint) => {
        const seen = [];
        endpoint.useResponseInterceptor(({ id, ...rest }) => void seen.push(rest));
        endpoint.useRequestInterceptor((message) =>
          message.to || message.result === 0 ? { ...message, extra: 1 } : message,
        );
        return seen;
      });
      const calls = [];
      for (const params of [...values, ...values]) {
        for (const more of options) {
          calls.push(a.invoke({ method: 'echo', params, ...more }).catch(({ code }) => code));
          if (!atOnce) await calls.at(-1);
        }
      }
      const results = await Promise.all(calls);
      for (const post of posts) expect(post.mock.calls.length < calls.length).toBe(atOnce);
      return { toA, toB, results };
    }
    const inBursts = await exchange(true);
    expect(inBursts).toStrictEqual(await exchange(false));
    const [first, second] = inBursts.results.findLast((result) => result?.[1]);
    expect(first).toBe(second);
  });

  it('keep their order among notifications and what is no plain data, up to a destroy', async () => {
    const [a, b] = await connected();
    const seen = [];
    const note = ({ index }) => void seen.push(index);
    b.handle('m', note);
    b.onNotification('m', note);
    for (const index of count(200)) {
      if (index % 30 === 0) a.notify('m', { index });
      else failureOf(a.invoke('m', { index, date: index % 25 ? undefined : new Date() }));
    }
    a.destroy();
    await expect.poll(() => seen, patiently).toEqual(count(200));
  });

  it('do not hold a notification back', async () => {
    const [a] = await connected();
    const calls = count(100).map(() => a.invoke('echo'));
    const post = vi.spyOn(a.port, 'postMessage');
    a.notify('progress');
    expect(post.mock.lastCall[0].method).toBe('progress');
    await Promise.all(calls);
  });

  it('are answered beside one that hangs, one that cannot be sent, and one that moves a buffer', async () => {
    const [a, b] = await connected();
    b.handle('hang', never);
    const buffer = new ArrayBuffer(8);
    const before = count(30).map((index) => a.invoke('echo', index));
    failureOf(a.invoke('hang'));
    const unsendable = failureOf(a.invoke('echo', { fn() {} }));
    const moved = a.invoke('echo', transfer({ buffer }, [buffer]));
    const after = count(30).map((index) => a.invoke('echo', index));
    expect(await Promise.all([...before, ...after])).toEqual([...count(30), ...count(30)]);
    expect((await unsendable).code).toBe(NexusErrorCode.SendFailed);
    expect([buffer.byteLength, (await moved).buffer.byteLength]).toEqual([0, 8]);
  });

  it('fail one that carries an iterator, which only looks like plain data', async () => {
    const [a] = await connected();
    const others = count(30).map((index) => a.invoke('echo', index));
    const { code } = await failureOf(a.invoke('echo', { items: [1, 2].values() }));
    expect(code).toBe(NexusErrorCode.SendFailed);
    expect(await Promise.all(others)).toEqual(count(30));
  });

  it('send each answer before the next handler starts, if handlers block the thread', async () => {
    const [a, b] = await connected();
    b.handle('hang', never);
    const post = vi.spyOn(b.port, 'postMessage');
    const sentAtStart = [];
    b.handle('block', async () => {
      const answersIn = ([{ params }]) => (params ? params.rows.length / 4 : 1);
      sentAtStart.push(post.mock.calls.map(answersIn).reduce((sum, each) => sum + each, 0));
      for (const end = performance.now() + 3; performance.now() < end;);
    });
    count(20).forEach(() => failureOf(a.invoke('hang')));
    await Promise.all(count(5).map(() => a.invoke('block')));
    expect(sentAtStart).toEqual(count(5));
  });
});

describe('a burst from another implementation', () => {
  const burst = (rows) => ({
    jsonrpc: '2.0',
    method: 'rpc.nexus.burst',
    from: 'other',
    params: { version: 1, rows },
  });

  function listening(traits = { needsGreeting: true }) {
    const driver = new HandDriver(traits);
    const endpoint = open(driver);
    const seen = [];
    endpoint.handle('m', (params, { from, metadata }) => seen.push([params, from, metadata]));
    const answers = () => driver.sent.filter(({ method }) => !method);
    return { driver, endpoint, seen, answers };
  }

  it('is read as the protocol says', async () => {
    const { driver, seen, answers } = listening();
    const whole = { jsonrpc: '2.0', id: 2, method: 'm', params: [2] };
    driver.bring(JSON.stringify(burst([1, 'm', [1], { a: 1 }, whole, 3, 'm', null, null])));
    await drain();
    expect(seen).toEqual([
      [[1], 'other', { a: 1 }],
      [[2], undefined, {}],
      [undefined, 'other', {}],
    ]);
    expect(answers().map(({ id }) => id)).toEqual([1, 2, 3]);
  });

  it.each([
    ['no rows', () => undefined],
    ['rubbish', () => Array(100).fill(true)],
    ['a sparse array of the greatest length', () => Array(2 ** 32 - 1)],
  ])('is refused if it has %s', (_, makeRows) => {
    const { driver, endpoint, answers } = listening();
    driver.bring({ jsonrpc: '2.0', method: 'ready' });
    driver.bring(burst(makeRows()));
    expect(answers().map(({ error }) => error.code)).toEqual([NexusErrorCode.InvalidRequest]);
    expect(endpoint.errors).toHaveLength(1);
  });

  it('is passed over on a medium without a greeting, where none was asked for', () => {
    const { driver, seen } = listening({});
    driver.bring(burst([1, 'm', [1], null]));
    expect(seen).toEqual([]);
  });
});
