import { fork } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { NexusErrorCode } from 'nexus-bus';
import { expect, it, onTestFinished, vi } from 'vitest';
import { connect } from '../support/site';
import { natsPath, startJetStream, temporaryFolder } from './support/cluster';
import { range, STREAM } from './support/sites';

const until = (check) => vi.waitFor(check, { timeout: 60_000, interval: 20 });

/** Three processes, and a balancer that gives each new connection to the next of them. */
async function startFleet(nats) {
  const folder = temporaryFolder();
  const program = join(folder, 'server.cjs');
  const source = fileURLToPath(new URL('support/server-process.ts', import.meta.url));
  await build({ entryPoints: [source], outfile: program, bundle: true, platform: 'node' });
  const servers = [];
  let turn = 0;
  const fleet = {
    async start(at) {
      const child = fork(program, [String(nats.port), folder], { execArgv: [] });
      onTestFinished(() => void child.kill('SIGKILL'));
      const exited = once(child, 'exit');
      const failed = exited.then(() => Promise.reject(new Error('The server has not started')));
      const [port] = await Promise.race([once(child, 'message'), failed]);
      servers[at] = { child, exited, port };
    },
    /** Resolves with the exit code. */
    async kill(at, signal = 'SIGKILL') {
      const { child, exited } = servers[at];
      servers[at] = undefined;
      child.kill(signal);
      return (await exited)[0];
    },
    async urlOf(user) {
      await until(() => expect(servers.some(Boolean)).toBe(true));
      const live = servers.filter(Boolean);
      return `ws://127.0.0.1:${live[turn++ % live.length].port}/bus?user=${user}`;
    },
    runs: () => readFileSync(join(folder, 'runs'), 'utf8').trim().split('\n'),
  };
  await Promise.all(range(0, 3).map(fleet.start));
  return fleet;
}

/** Posts all the time. Every other request has an `idempotencyKey`. */
function startUser(fleet, user) {
  const client = connect(fleet, user, {
    rooms: ['ticket:*'],
    bus: { defaultPriority: 'critical', requestTimeout: 60_000 },
    reconnect: { retryInterval: 20 },
  });
  const heard = [];
  for (const key of ['news:*', 'ticket:1:*', 'ticket:2:*']) {
    client.bus.on(key, (label) => void heard.push(label));
  }
  const posts = [];
  function post() {
    const index = posts.length;
    const label = `post ${user} ${index}`;
    const sent = { label, hasKey: index % 2 === 1, ticket: 1 + (index % 3) };
    const payload = { label, ticket: sent.ticket, ms: (index * 37) % 200 };
    sent.settled = client.bus
      .request('do:post', payload, { idempotencyKey: sent.hasKey ? label : undefined })
      .then(
        (result) => Object.assign(sent, { result, wasHeardFirst: heard.includes(label) }),
        (error) => Object.assign(sent, { error }),
      );
    posts.push(sent);
  }
  const timer = setInterval(
    () => posts.filter((one) => !one.result && !one.error).length < 200 && post(),
    30,
  );
  onTestFinished(() => clearInterval(timer));
  return { ...client, heard, posts, stop: () => clearInterval(timer) };
}

it.skipIf(!natsPath)(
  'three servers that are killed in turn and at once, and a NATS that is killed, under traffic',
  { timeout: 240_000 },
  async () => {
    const nats = await startJetStream();
    const fleet = await startFleet(nats);
    const users = ['ada', 'bob', 'cy', 'eve'].map((user) => startUser(fleet, user));
    const [ada, , , eve] = users;
    /** Until each user has the answers to some new requests. */
    async function traffic() {
      const counts = users.map(({ posts }) => posts.length);
      const answered = ({ posts }, at) =>
        posts.slice(counts[at]).filter(({ result }) => result).length;
      await until(() => expect(Math.min(...users.map(answered))).toBeGreaterThan(8));
    }

    await traffic();
    for (const at of range(0, 3)) {
      await fleet.kill(at);
      await fleet.start(at);
      await traffic();
    }
    await ada.bus.request('do:revoke');
    await Promise.all(range(0, 3).map((at) => fleet.kill(at)));
    await Promise.all(range(0, 3).map(fleet.start));
    await traffic();
    await nats.stop();
    await sleep(300);
    await nats.start();
    await traffic();

    users.forEach(({ stop }) => stop());
    const posts = users.flatMap((user) => user.posts);
    await Promise.all(posts.map(({ settled }) => settled));
    await ada.bus.request('do:post', { label: 'last', ticket: 1, ms: 0 });
    await until(() => expect(users.every(({ heard }) => heard.includes('last'))).toBe(true));
    expect(await Promise.all(range(0, 3).map((at) => fleet.kill(at, 'SIGTERM')))).toEqual([
      0, 0, 0,
    ]);

    // The stream has lost nothing, so nobody has a gap, and each has heard all of their part of it.
    const records = await nats.read(STREAM);
    const revokedAt = records.find(({ kind }) => kind === 'disconnect').position;
    const events = records
      .filter(({ kind }) => kind === 'event')
      .map((record) => ({ ...record, label: JSON.parse(record.body).params.$value }));
    const labelsOf = (some) => some.map(({ label }) => label);
    const isTakenAway = ({ name }) => name.startsWith('ticket:2');
    const lostRoom = new Set(labelsOf(events.filter(isTakenAway)));
    for (const user of users) {
      const heard = user.heard.slice(0, user.heard.indexOf('last') + 1);
      const first = events.findIndex(
        ({ label }) => label === heard.find((one) => one.startsWith('post')),
      );
      const part = events
        .slice(first, labelsOf(events).indexOf('last') + 1)
        .filter(({ name }) => !name.startsWith('ticket:3'));
      const since = heard.slice(heard.indexOf(events[first].label));
      const isCertain = (label) => user !== eve || !lostRoom.has(label);
      expect(since.filter(isCertain)).toEqual(labelsOf(part).filter(isCertain));
      expect([user.gaps, user.connections() > 2]).toEqual([[], true]);
    }
    const early = new Set(labelsOf(events.filter(({ position }) => position < revokedAt)));
    const ofLostRoom = eve.heard.filter((label) => lostRoom.has(label));
    expect(ofLostRoom.filter((label) => !early.has(label))).toEqual([]);
    expect([ofLostRoom.length > 0, [...lostRoom].some((label) => !early.has(label))]).toEqual([
      true,
      true,
    ]);

    // What a process has emitted is in the stream from its first event on, once and in order.
    const nextTick = new Map();
    for (const label of labelsOf(events).filter((one) => one.startsWith('tick'))) {
      const [, pid, count] = label.split(' ');
      expect(Number(count), label).toBe(nextTick.get(pid) ?? 0);
      nextTick.set(pid, Number(count) + 1);
    }

    const runs = fleet.runs();
    const runsOf = ({ label }) => runs.filter((run) => run === label).length;
    const [keyed, plain] = [true, false].map((hasKey) =>
      posts.filter((post) => post.hasKey === hasKey),
    );
    expect(plain.filter((post) => runsOf(post) > 1)).toEqual([]);
    expect(
      posts.filter((post) => post.result && (post.result !== post.label || runsOf(post) === 0)),
    ).toEqual([]);
    expect(posts.filter((post) => post.ticket === 1 && post.wasHeardFirst === false)).toEqual([]);
    expect(keyed.filter(({ error }) => error)).toEqual([]);
    // The kills have hit handlers at work.
    const codes = new Set(plain.flatMap(({ error }) => error?.code ?? []));
    expect([...codes]).toEqual([NexusErrorCode.Disconnected]);
    expect(keyed.some((post) => runsOf(post) > 1)).toBe(true);
  },
);
