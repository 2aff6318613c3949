import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect } from '@nats-io/transport-node';
import { Nexus } from 'nexus-bus';
import { NatsDriver } from 'nexus-bus/nats';
import { link, NexusErrorCode } from 'nexus-bus/transports';
import { beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { readAll } from '../bus/stream-harness';
import { natsPath, startNats } from './support/nats-server';
import { nodeScript } from './support/node-script';
import { deferred, drain, failureOf, never, open, patiently } from './support/wire';

const count = (length) => Array.from({ length }, (_, index) => index);

describe.skipIf(!natsPath)('NatsDriver', () => {
  let server;
  beforeEach(async () => {
    server = await startNats();
    // After the connections have closed: the client throws if it is closed while its server dies.
    onTestFinished(() => server.stop());
  });

  async function join(queue, options = {}, connectOptions = {}) {
    const connection = await connect({
      servers: server.address,
      reconnectTimeWait: 20,
      maxReconnectAttempts: -1,
      ...connectOptions,
    });
    onTestFinished(() => connection.close());
    const endpoint = open(new NatsDriver({ connection, subject: 'shop', queue }), {
      timeout: 30_000,
      ...options,
    });
    await connection.flush();
    return Object.assign(endpoint, { connection });
  }

  it('starts a stream on one member of a queue group', async () => {
    const [reader, ...members] = count(4).map(() => new Nexus({ requestTimeout: 30_000 }));
    const produce = vi.fn(() => count(100));
    for (const member of members) {
      member.handleStream('rows', produce);
      link(member, await join('workers'), { accept: ['rows'] });
    }
    link(reader, await join('workers'), { send: ['rows'] });
    for (let round = 0; round < 10; round++) {
      expect(await readAll(reader.stream('rows'))).toEqual({ chunks: count(100) });
    }
    expect(produce).toHaveBeenCalledTimes(10);
  });

  /** Three processes in one queue group, which tell the endpoint what they run and hear. */
  async function startFleet(endpoint) {
    const script = await nodeScript(
      `import { connect } from '@nats-io/transport-node';
       import { Nexus } from 'nexus-bus';
       import { NatsDriver } from 'nexus-bus/nats';
       import { link, MessageNexus } from 'nexus-bus/transports';`,
      `const connection = await connect({ servers: '${server.address}', reconnect: false });
       const endpoint = new MessageNexus(new NatsDriver({ connection, subject: 'shop', queue: 'workers' }));
       const bus = new Nexus();
       link(bus, endpoint, { accept: ['work', 'news'], send: ['told:*'] });
       bus.on('news', () => bus.emit('told:heard', process.pid));
       bus.handle('work', ({ index, stuck }) => {
         bus.emit('told:ran', { index, pid: process.pid });
         return stuck === process.pid ? new Promise(() => {}) : index * 2;
       });
       bus.emit('told:ready');`,
    );
    const told = { ready: [], ran: [], heard: [] };
    for (const name in told)
      endpoint.onNotification(`told:${name}`, (value) => told[name].push(value));
    const children = count(3).map(() =>
      spawn(process.execPath, ['-'], { stdio: ['pipe', 'inherit', 'inherit'] }),
    );
    for (const child of children) {
      onTestFinished(() => void child.kill('SIGKILL'));
      child.stdin.end(script);
    }
    await vi.waitUntil(() => told.ready.length === 3, patiently);
    return { children, told };
  }

  it('runs each request in one of three processes, and brings each event to all', async () => {
    const endpoint = await join();
    const { children, told } = await startFleet(endpoint);
    const bus = new Nexus({ requestTimeout: 30_000 });
    link(bus, endpoint, { send: ['work', 'news'] });
    expect(await Promise.all(count(300).map((index) => bus.request('work', { index })))).toEqual(
      count(300).map((index) => index * 2),
    );
    bus.emit('news');
    const pids = children.map(({ pid }) => pid).sort();
    await expect.poll(() => told.heard.sort(), patiently).toEqual(pids);
    expect(told.ran.map(({ index }) => index).sort((a, b) => a - b)).toEqual(count(300));
    expect([...new Set(told.ran.map(({ pid }) => pid))].sort()).toEqual(pids);
  });

  it.each(['invoke', 'link'])(
    'answers calls with retries when a process is killed, by %s',
    async (way) => {
      const endpoint = await join();
      const {
        children: [victim],
        told,
      } = await startFleet(endpoint);
      const retries = { retryCount: 19, retryDelay: 0 };
      const bus = new Nexus({ requestTimeout: 20_000 });
      link(bus, endpoint, { send: ['work'], ...retries });
      const calls = count(90).map((index) => {
        const params = { index, stuck: victim.pid };
        return way === 'link'
          ? bus.request('work', params)
          : endpoint.invoke({ method: 'work', params, timeout: 1000, ...retries });
      });
      await vi.waitUntil(() => told.ran.some(({ pid }) => pid === victim.pid), patiently);
      victim.kill('SIGKILL');
      await once(victim, 'exit');
      expect(await Promise.all(calls)).toEqual(count(90).map((index) => index * 2));
    },
  );

  it("has a member's own calls run by another member, once each", async () => {
    const members = [await join('workers'), await join('workers')];
    const outsider = await join();
    const handlers = [...members, outsider].map((endpoint) => {
      const handler = vi.fn(endpoint === outsider ? never : () => 1);
      endpoint.handle('work', handler);
      return handler;
    });
    await Promise.all(count(100).map(() => members[0].invoke('work')));
    await outsider.connection.flush();
    expect(handlers.map(({ mock }) => mock.calls.length)).toEqual([0, 100, 100]);
  });

  it('sends an answer to the caller alone, with no stack', async () => {
    const [caller, callee, bystander] = [
      await join(undefined, { instanceId: 'a.b' }),
      await join(),
      await join(),
    ];
    const traffic = [];
    bystander.connection.subscribe('shop.>', {
      callback: (_, message) => void traffic.push([message.subject, message.json().error]),
    });
    await bystander.connection.flush();
    callee.handle('fail', () => Promise.reject(new Error('No')));
    await failureOf(caller.invoke('fail'));
    await expect
      .poll(() => traffic, patiently)
      .toEqual([
        ['shop.calls', undefined],
        ['shop.to.a%002eb', { code: NexusErrorCode.InternalError, message: 'No', name: 'Error' }],
      ]);
  });

  it("fails at once what is over the server's max_payload", async () => {
    const [caller, callee] = [await join(), await join()];
    callee.handle('repeat', (length) => 'x'.repeat(length));
    expect((await failureOf(caller.invoke('repeat', 'x'.repeat(2 ** 20)))).code).toBe(
      NexusErrorCode.SendFailed,
    );
    expect((await failureOf(caller.invoke('repeat', 2 ** 20))).message).toContain('max_payload');
    expect(await caller.invoke('repeat', 1)).toBe('x');
  });

  it('holds messages while the server is down', async () => {
    const sender = await join();
    const listener = vi.fn();
    // On one connection, so that it is sure to have subscribed again first.
    open(new NatsDriver({ connection: sender.connection, subject: 'shop' })).onNotification(
      'n',
      listener,
    );
    await server.stop();
    await expect.poll(() => sender.driver.status, patiently).toBe('offline');
    sender.notify('n');
    const late = open(new NatsDriver({ connection: sender.connection, subject: 'other' }));
    await expect.poll(() => late.driver.status, patiently).toBe('offline');
    server = await startNats(server.port);
    await vi.waitUntil(() => listener.mock.calls.length, patiently);
    expect([sender.driver.status, late.driver.status]).toEqual(['online', 'online']);
  });

  it('rejects its calls when the connection closes', async () => {
    const endpoint = await join();
    const call = failureOf(endpoint.invoke('m'));
    await endpoint.connection.close();
    expect((await call).code).toBe(NexusErrorCode.Disconnected);
    expect(new NatsDriver({ connection: endpoint.connection, subject: 'shop' }).status).toBe(
      'closed',
    );
  });

  it('leaves the queue group, and the connection open, when destroyed', async () => {
    const [gone, member, caller] = [await join('workers'), await join('workers'), await join()];
    member.handle('m', () => 1);
    gone.destroy();
    await gone.connection.flush();
    expect(await Promise.all(count(30).map(() => caller.invoke('m')))).toEqual(Array(30).fill(1));
  });

  it('reports what it sent before it knew that the server is down', async () => {
    const { connection, driver } = await join();
    await server.stop();
    await expect.poll(() => driver.status, patiently).toBe('offline');
    const late = open(new NatsDriver({ connection, subject: 'other' }));
    late.notify('n');
    await expect
      .poll(() => late.errors, patiently)
      .toMatchObject([{ code: NexusErrorCode.SendFailed }]);
    server = await startNats(server.port);
    await expect.poll(() => driver.status, patiently).toBe('online');
  });

  it('leaves new calls to the rest of its group while it closes', async () => {
    const [closing, caller] = [await join('workers'), await join()];
    const work = deferred();
    const handler = vi.fn(() => work.promise);
    closing.handle('m', handler);
    const long = caller.invoke('m');
    await vi.waitUntil(() => handler.mock.calls.length, patiently);
    (await join('workers')).handle('m', () => 'other');
    const closed = closing.close({ timeout: Infinity });
    const answers = await Promise.all(count(30).map(() => caller.invoke('m')));
    expect(answers).toEqual(Array(30).fill('other'));
    work.resolve('long');
    expect(await long).toBe('long');
    await closed;
  });

  it('hands back the calls that are on their way when it closes with nothing to do', async () => {
    const [closing, other, caller] = [await join('workers'), await join('workers'), await join()];
    for (const member of [closing, other]) member.handle('m', () => 1);
    const calls = count(40).map(() => caller.invoke('m'));
    await drain();
    // The server hands the calls out, while this thread reads none of them.
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 50);
    await closing.close();
    expect(await Promise.all(calls)).toEqual(Array(40).fill(1));
  });

  it('closes as a member though the server is silent', async () => {
    const member = await join('workers');
    server.signal('SIGSTOP');
    onTestFinished(() => server.signal('SIGCONT'));
    await member.close({ timeout: Infinity });
    expect(member.driver.status).toBe('closed');
  });

  it('leaves no handler running for the aborted calls of a member', async () => {
    const [caller, member] = [await join('workers'), await join('workers')];
    const signals = [];
    member.handle('m', (_, { signal }) => (signals.push(signal), never()));
    member.handle('last', () => {});
    for (let call = 0; call < 40; call++) {
      const controller = new AbortController();
      caller.invoke({ method: 'm', signal: controller.signal }).catch(() => {});
      controller.abort();
    }
    await Promise.all(count(40).map(() => caller.invoke('last')));
    expect(signals.length).toBeGreaterThan(0);
    await expect.poll(() => signals.filter(({ aborted }) => !aborted), patiently).toEqual([]);
  });

  it("keeps a member's calls and notifications in order on a connection with noEcho", async () => {
    const caller = await join('workers', {}, { noEcho: true });
    const member = await join('workers');
    const heard = [];
    member.handle('open', (index) => heard.push(index));
    member.onNotification('edit', (index) => heard.push(index));
    for (const index of count(20)) {
      void caller.invoke('open', 2 * index).catch(() => {});
      caller.notify('edit', 2 * index + 1);
    }
    await expect.poll(() => heard, patiently).toEqual(count(40));
  });

  it('reports nonsense on its subject, and does not answer it', async () => {
    const endpoint = await join('workers');
    endpoint.connection.publish('shop.calls', new Uint8Array([255, 0]));
    await expect
      .poll(() => endpoint.errors, patiently)
      .toMatchObject([{ code: NexusErrorCode.ParseError }]);
    expect(endpoint.getMetrics().messagesSent).toBe(0);
  });

  it.each([
    { subject: 'a.*' },
    { subject: 'a..b' },
    { subject: '' },
    { queue: 'a b' },
    { connection: null },
  ])('refuses %j', async (bad) => {
    const { connection } = await join();
    expect(() => new NatsDriver({ connection, subject: 'shop', ...bad })).toThrow(
      `Invalid ${Object.keys(bad)[0]}: `,
    );
  });
});
