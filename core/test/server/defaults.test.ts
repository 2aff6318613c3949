import { NexusErrorCode } from 'nexus-bus';
import { describe, expect, it, vi } from 'vitest';
import { connect, connectBare, gate, startSite, until } from './support/site';

const { LimitExceeded } = NexusErrorCode;

/** Sends one batch of calls, and gives the ids of those that are refused. */
async function refusedAmong(site, count, method) {
  const bare = await connectBare(site.urlOf('ada'));
  const calls = Array.from({ length: count }, (_, id) => ({ jsonrpc: '2.0', id, method }));
  bare.socket.send(JSON.stringify(calls));
  await until(() => expect(bare.messages.flat()).toHaveLength(count));
  return bare.messages.flat().flatMap(({ id, error }) => (error?.code === LimitExceeded ? id : []));
}

describe('by default a client may', () => {
  it('have 1,000 calls in flight', async () => {
    const site = await startSite({ limits: { messagesPerSecond: Infinity } });
    const allStarted = gate();
    let started = 0;
    site.bus.handle('do:wait', () => {
      started++;
      if (started === 1000) allStarted.open();
      return allStarted;
    });
    expect(await refusedAmong(site, 1001, 'do:wait')).toEqual([1000]);
  });

  it('send 1,000 messages a second', async () => {
    const site = await startSite({ limits: { calls: Infinity } });
    vi.spyOn(performance, 'now').mockReturnValue(performance.now());
    expect(await refusedAmong(site, 1001, 'echo')).toEqual([1000]);
  });

  it('be in 1,000 rooms', async () => {
    const rooms = { 'ticket:*': () => true };
    const ada = connect(await startSite({ rooms }), 'ada', { rooms: ['ticket:*'] });
    for (let id = 0; id <= 1000; id++) ada.hear(`ticket:${id}`);
    await ada.sync();
    expect(ada.errors).toMatchObject([{ code: LimitExceeded, data: { room: 'ticket:1000' } }]);
  });

  it('give a request 60 s', async () => {
    const site = await startSite();
    site.bus.handle('do:tell', (_, { metadata }) => metadata.nexusTimeout);
    expect(await connect(site).bus.request('do:tell', undefined, 90_000)).toBe(60_000);
  });
});

describe('by default a client that comes back', () => {
  async function gapsAfter(meanwhile) {
    const site = await startSite({ bus: { defaultPriority: 'critical' } });
    const ada = connect(site);
    await ada.online();
    await ada.leave();
    site.bus.emit('news:flash');
    meanwhile(site);
    await ada.comeBack();
    return ada.gaps;
  }

  it.each([
    [90_000, []],
    [120_001, ['missed']],
  ])('after %i ms has the gaps %j', async (away, gaps) => {
    const now = performance.now.bind(performance);
    const wait = () => vi.spyOn(performance, 'now').mockImplementation(() => now() + away);
    expect(await gapsAfter(wait)).toEqual(gaps);
  });

  it.each([
    [100_000, []],
    [100_001, ['missed']],
  ])('after %i events has the gaps %j', async (count, gaps) => {
    const emitTheRest = ({ bus }) => {
      for (let at = 1; at < count; at++) bus.emit('user:bob:note');
    };
    expect(await gapsAfter(emitTheRest)).toEqual(gaps);
  });
});
