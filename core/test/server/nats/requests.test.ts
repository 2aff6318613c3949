import { setTimeout as sleep } from 'node:timers/promises';
import { NexusError, NexusErrorCode } from 'nexus-bus';
import { describe, expect, it } from 'vitest';
import { connectBare, failureOf, gate, until } from '../support/site';
import { natsPath } from './support/cluster';
import { range, startCluster, startMember, visit } from './support/sites';

/** Handles `do:pay` on these servers. A run waits for `finish`, and is noted by its server's index. */
function handlePay(sites, work = (site) => `paid on ${sites.indexOf(site)}`) {
  const pay = { runs: [], started: gate(), finish: gate() };
  for (const site of sites) {
    site.bus.handle('do:pay', async () => {
      pay.runs.push(sites.indexOf(site));
      pay.started.open();
      await pay.finish;
      return work(site);
    });
  }
  return pay;
}

const outcomeOf = (answer) => answer.catch(({ code }) => code);
const withKey = (metadata) => ({ metadata: { nexusKey: 'order-1', ...metadata } });

describe.skipIf(!natsPath)('an answer', () => {
  it('waits until the events of its handler are in the stream, and comes after them', async () => {
    const { sites } = await startCluster(1);
    const [site] = sites;
    const pay = handlePay(sites, () => (site.bus.emit('news:paid', 'event'), 'answer'));
    const ada = await visit(site);
    const heard = ada.hear('news:*');
    const answered = ada.bus.request('do:pay').then((answer) => heard.push(answer));
    await pay.started;
    site.relay.cut();
    pay.finish.open();
    await sleep(200);
    expect(heard).toEqual([]);
    site.relay.mend();
    await answered;
    expect(heard).toEqual(['event', 'answer']);
  });

  it('of a query is not overtaken by the event of the request after it', async () => {
    const { sites } = await startCluster(1);
    const started = [];
    sites[0].bus.handle('do:get', (index) => void started.push(index));
    sites[0].bus.handle('do:set', (index) => {
      started.push(index);
      sites[0].bus.emit('news:state', index);
    });
    const ada = await visit(sites[0]);
    const heard = ada.hear('news:*');
    const answers = range(0, 100).map((index) =>
      index % 2
        ? ada.bus.request('do:set', index)
        : ada.bus.request('do:get', index).then(() => heard.push(index)),
    );
    await Promise.all(answers);
    expect(started).toEqual(range(0, 100));
    const overtaken = range(0, 50).filter(
      (at) => heard.indexOf(2 * at) > heard.indexOf(2 * at + 1),
    );
    expect([heard.length, overtaken]).toEqual([100, []]);
  });
});

describe.skipIf(!natsPath)('a request that is sent again to another server', () => {
  it.each([
    ['its result', () => 'paid', 'paid'],
    ['its error', () => Promise.reject(new NexusError('Sold out', 409)), 409],
    ['a concealed error', () => Promise.reject(new Error('secret')), NexusErrorCode.InternalError],
    [
      'an error for a result too large to store',
      () => 'x'.repeat(2 ** 20),
      NexusErrorCode.InvalidResponse,
    ],
    [
      'Disconnected for a timeout that it passed on',
      () => Promise.reject(new NexusError('Later', NexusErrorCode.Timeout)),
      NexusErrorCode.Disconnected,
    ],
  ])('does not run again, and gets %s', async (_, work, outcome) => {
    const { nats, sites } = await startCluster(2);
    const pay = handlePay(sites, work);
    const ada = await visit(sites[0]);
    const answer = outcomeOf(ada.bus.request('do:pay'));
    await pay.started;
    await ada.leave();
    await ada.comeBackTo(sites[1]);
    await ada.sync();
    pay.finish.open();
    expect([await answer, pay.runs]).toEqual([outcome, [0]]);
    expect(JSON.stringify(await nats.read('KV_nexus-shop-calls'))).not.toContain('secret');
  });

  it('gets the events and then the result of a server that has closed since', async () => {
    const { nats, sites } = await startCluster(1);
    const pay = handlePay(sites, (site) => (site.bus.emit('news:paid', 'event'), 'answer'));
    const ada = await visit(sites[0]);
    const heard = ada.hear('news:*');
    const answered = ada.bus.request('do:pay').then((answer) => heard.push(answer));
    await pay.started;
    await ada.leave();
    const closed = sites[0].served.close();
    await sleep(50);
    pay.finish.open();
    await closed;
    await ada.comeBackTo(await startMember(nats));
    await answered;
    expect([heard, ada.gaps]).toEqual([['event', 'answer'], []]);
  });

  it('runs there if it had never arrived', async () => {
    const { sites } = await startCluster(2);
    const pay = handlePay(sites);
    pay.finish.open();
    const ada = await visit(sites[0]);
    const swallowed = gate();
    ada.socket().send = swallowed.open;
    const answer = ada.bus.request('do:pay');
    await swallowed;
    await ada.leave();
    await ada.comeBackTo(sites[1]);
    expect([await answer, pay.runs]).toEqual(['paid on 1', [1]]);
  });

  it('waits for a live server, and rejects for a dead one unless the caller gave a key', async () => {
    const { sites } = await startCluster(3);
    const runs = [];
    const finish = gate();
    sites.forEach(({ bus }, at) =>
      bus.handle('do:pay', (label) => {
        runs.push(`${label} on ${at}`);
        return at === 2 ? 'second run' : finish;
      }),
    );
    const [ada, bob] = [await visit(sites[0]), await visit(sites[1], 'bob')];
    const slow = bob.bus.request('do:pay', 'slow', { idempotencyKey: 'k' });
    await until(() => expect(runs).toHaveLength(1));
    await bob.leave();
    await bob.comeBackTo(sites[2]);
    const plain = outcomeOf(ada.bus.request('do:pay', 'plain'));
    const keyed = ada.bus.request('do:pay', 'keyed', { idempotencyKey: 'k' });
    await until(() => expect(runs).toHaveLength(3));
    await ada.leave();
    await sites[0].crash();
    await ada.comeBackTo(sites[2]);

    expect([await plain, await keyed]).toEqual([NexusErrorCode.Disconnected, 'second run']);
    finish.open('first run');
    expect(await slow).toBe('first run');
    expect(runs).toEqual(['slow on 1', 'plain on 0', 'keyed on 0', 'keyed on 2']);
  });

  it('rejects if NATS has lost its store meanwhile', async () => {
    const { nats, sites } = await startCluster(2);
    const pay = handlePay(sites);
    const ada = await visit(sites[0]);
    const answer = outcomeOf(ada.bus.request('do:pay'));
    await pay.started;
    await ada.leave();
    await (await nats.manager()).streams.delete('KV_nexus-shop-calls');
    // It makes a new bucket, of which the other servers know nothing yet.
    await startMember(nats);
    await ada.comeBackTo(sites[1]);
    expect([await answer, pay.runs]).toEqual([NexusErrorCode.Disconnected, [0]]);
  });
});

describe.skipIf(!natsPath)('an idempotencyKey', () => {
  async function startCallers(...users) {
    const { sites } = await startCluster(users.length);
    const callers = await Promise.all(users.map((user, at) => connectBare(sites[at].urlOf(user))));
    return { sites, callers };
  }

  it('that reaches all servers at once runs once, for each user', async () => {
    const { sites, callers } = await startCallers('ada', 'ada', 'bob');
    const pay = handlePay(sites);
    pay.finish.open();
    const answers = await Promise.all(callers.map((bare) => bare.call('do:pay', {}, withKey())));
    const [one, same, other] = answers.map(({ result }) => result);
    expect([same, other, pay.runs.length]).toEqual([one, 'paid on 2', 2]);
  });

  it('is refused on another server with other params', async () => {
    const { callers } = await startCallers('ada', 'ada');
    await callers[0].call('echo', [1], withKey());
    const { error } = await callers[1].call('echo', [2], withKey());
    expect(error.code).toBe(NexusErrorCode.InvalidParams);
  });

  it('runs again after a failure only for a later attempt', async () => {
    const { sites, callers } = await startCallers('ada', 'ada');
    sites[0].bus.handle('do:pay', () => Promise.reject(new NexusError('Busy', 503)));
    sites[1].bus.handle('do:pay', () => 'paid');
    await callers[0].call('do:pay', {}, withKey());
    expect((await callers[1].call('do:pay', {}, withKey())).error.code).toBe(503);
    expect((await callers[1].call('do:pay', {}, withKey({ nexusAttempt: 2 }))).result).toBe('paid');
  });

  it('is free for another server if no handler ran', async () => {
    const { sites, callers } = await startCallers('ada', 'ada');
    sites[1].bus.handle('do:pay', () => 'paid');
    expect(
      (await callers[0].call('do:pay', {}, withKey({ nexusTimeout: 300 }))).error,
    ).toBeDefined();
    expect((await callers[1].call('do:pay', {}, withKey())).result).toBe('paid');
  });

  it.each([
    [() => 'late', { result: 'late' }],
    [() => Promise.reject(new Error('secret')), { error: { message: 'Internal error' } }],
  ])('gets the outcome of a handler that has outlived its deadline (%#)', async (work, answer) => {
    const { sites, callers } = await startCallers('ada', 'ada');
    const pay = handlePay(sites, work);
    const { error } = await callers[0].call('do:pay', {}, withKey({ nexusTimeout: 1500 }));
    expect(error.code).toBe(NexusErrorCode.Timeout);
    const again = callers[1].call('do:pay', {}, withKey({ nexusAttempt: 1 }));
    pay.finish.open();
    expect([await again, pay.runs]).toMatchObject([answer, [0]]);
  });
});

describe.skipIf(!natsPath)('while NATS is away, a request', () => {
  it('waits, and runs once though its client has reconnected meanwhile', async () => {
    const { sites } = await startCluster(1);
    const pay = handlePay(sites);
    pay.finish.open();
    const ada = await visit(sites[0]);
    sites[0].relay.cut();
    const answer = ada.bus.request('do:pay');
    await sleep(100);
    await ada.leave();
    await ada.comeBack();
    await sleep(100);
    expect(pay.runs).toEqual([]);
    sites[0].relay.mend();
    expect([await answer, pay.runs]).toEqual(['paid on 0', [0]]);
  });

  it('runs once if only the acknowledgement of its claim was lost', async () => {
    const { nats, sites } = await startCluster(1);
    const pay = handlePay(sites);
    pay.finish.open();
    const ada = await visit(sites[0]);
    sites[0].relay.deafen();
    const answer = ada.bus.request('do:pay');
    await until(async () => expect(await nats.read('KV_nexus-shop-calls')).toHaveLength(1));
    sites[0].relay.cut();
    sites[0].relay.mend();
    expect([await answer, pay.runs]).toEqual(['paid on 0', [0]]);
  });

  it('does not run if its claim is acknowledged after its deadline', async () => {
    const { nats, sites } = await startCluster(1);
    const pay = handlePay(sites);
    pay.finish.open();
    const bare = await connectBare(sites[0].urlOf('ada'));
    sites[0].relay.deafen();
    const answer = bare.call('do:pay', {}, withKey({ nexusTimeout: 100 }));
    await until(async () => expect(await nats.read('KV_nexus-shop-keys')).toHaveLength(1));
    await sleep(100);
    sites[0].relay.mend();
    expect([(await answer).error?.code, pay.runs]).toEqual([NexusErrorCode.Timeout, []]);
    expect((await bare.call('do:pay', {}, withKey())).result).toBe('paid on 0');
  });

  it('loses no event if its server closes before the claim is acknowledged', async () => {
    const { nats, sites } = await startCluster(2);
    const pay = handlePay(sites, (site) => (site.bus.emit('news:paid', 'event'), 'answer'));
    pay.finish.open();
    const ada = await visit(sites[0]);
    const heard = ada.hear('news:*');
    sites[0].relay.deafen();
    const answered = ada.bus.request('do:pay').then((answer) => heard.push(answer));
    await until(async () => expect(await nats.read('KV_nexus-shop-calls')).toHaveLength(1));
    await ada.leave();
    sites[0].bus.emit('news:closing', 'closing');
    const closed = sites[0].served.close();
    await sleep(100);
    sites[0].relay.mend();
    await closed;
    await ada.comeBackTo(sites[1]);
    await answered;
    expect([heard, pay.runs.length]).toEqual([['closing', 'event', 'answer'], 1]);
  });

  it('does not run after its deadline, and one with no key is served', async () => {
    const { sites } = await startCluster(1);
    const pay = handlePay(sites);
    const ada = await visit(sites[0]);
    sites[0].relay.deafen();
    const failure = await failureOf(ada.bus.request('do:pay', 1, { timeout: 100 }));
    expect(failure.code).toBe(NexusErrorCode.Timeout);
    expect((await (await connectBare(sites[0].urlOf('bob'))).call('whoami')).result).toBe('bob');
    sites[0].relay.mend();
    await ada.sync();
    expect(pay.runs).toEqual([]);
  });
});
