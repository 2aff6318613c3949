// Shows that the cost of a link's work does not grow with the number of links or of open requests.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Nexus } from 'nexus-bus';
import { BaseDriver, link, MessageNexus } from 'nexus-bus/transports';
import { header, row, short, summarize } from './report.js';

const ROUNDS = 15;

/** Turns each frame into text, as a socket's driver does, and counts it. */
class CountingDriver extends BaseDriver {
  static sent = 0;

  send(frame) {
    this.serialize(frame);
    CountingDriver.sent += Array.isArray(frame) ? frame.length : 1;
  }
}

function linkUsers(bus, count) {
  for (let user = 0; user < count; user++) {
    link(bus, new MessageNexus(new CountingDriver()), { send: ['news', `user:${user}:**`] });
  }
}

function expectSent(count) {
  if (CountingDriver.sent !== count) throw new Error(`${CountingDriver.sent} sent of ${count}`);
  CountingDriver.sent = 0;
}

/** The ns that `work` takes for each of `count` operations, with the microtasks that it starts. */
async function time(count, work) {
  const start = performance.now();
  work();
  await nextTurn();
  return ((performance.now() - start) * 1e6) / count;
}

/** Prepares a bus with so many links, and returns a round of emits for one user at a time. */
function emitsAmong(links) {
  const bus = new Nexus({ defaultPriority: 'critical' });
  linkUsers(bus, links);
  const names = Array.from({ length: 100 }, (_, at) => `user:${(at * links) / 100}:note`);
  return async () => {
    const ns = await time(5000, () => {
      for (let at = 0; at < 5000; at++) bus.emit(names[at % 100], at);
    });
    expectSent(5000);
    return ns;
  };
}

/** Returns a round of making links, while so many requests, each of its own name, are open. */
function linkingBeside(requests) {
  return async () => {
    const bus = new Nexus({ defaultPriority: 'critical', requestTimeout: Infinity });
    for (let at = 0; at < requests; at++) bus.request(`user:away${at}:get`).catch(() => {});
    const ns = await time(1000, () => linkUsers(bus, 1000));
    bus.destroy();
    return ns;
  };
}

async function compare(title, few, many) {
  const rounds = [];
  for (let round = 0; round < ROUNDS; round++) rounds.push([await few(), await many()]);
  const median = (read) => short(summarize(rounds.map(read)).median);
  const ratio = median(([first, second]) => second / first);
  row(title, `${median(([ns]) => ns)} ns`, `${median(([, ns]) => ns)} ns`, `${ratio}×`);
}

async function serializationsOfBroadcast(links) {
  const bus = new Nexus();
  linkUsers(bus, links);
  let count = 0;
  bus.emit('news', { toJSON: () => ({ read: ++count }) });
  await nextTurn();
  expectSent(links);
  return count;
}

export async function measureLinks() {
  header('case', 'few', 'many', 'ratio');
  await compare(
    'an emit for one user, among 100 and 10,000 links',
    emitsAmong(100),
    emitsAmong(1e4),
  );
  await compare(
    'making a link, with 0 and 1,000 requests open',
    linkingBeside(0),
    linkingBeside(1e3),
  );
  console.log(
    `\nSerialisations of a broadcast to 50 links: ${await serializationsOfBroadcast(50)}`,
  );
}
