import { MessagePortDriver, NexusErrorCode, transfer } from 'nexus-bus/transports';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { portPair } from './support/lines';
import { failureOf, never, open, patiently } from './support/wire';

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
    expect(frames.filter(Array.isArray)).toEqual([]);
  });

  it('carry their params as they were at the call', async () => {
    const [a] = await connected();
    const params = { inner: { index: 0 } };
    const calls = count(100).map(
      (index) => ((params.inner.index = index), a.invoke('echo', params)),
    );
    expect((await Promise.all(calls)).map(({ inner }) => inner.index)).toEqual(count(100));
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

  it('send each answer before the next handler starts, if handlers block the thread', async () => {
    const [a, b] = await connected();
    b.handle('hang', never);
    const post = vi.spyOn(b.port, 'postMessage');
    const sentAtStart = [];
    b.handle('block', async () => {
      sentAtStart.push(post.mock.calls.flatMap(([frame]) => frame).length);
      for (const end = performance.now() + 3; performance.now() < end;);
    });
    count(20).forEach(() => failureOf(a.invoke('hang')));
    await Promise.all(count(5).map(() => a.invoke('block')));
    expect(sentAtStart).toEqual(count(5));
  });
});
