// Measures the CPU time and the heap of a server, whose real sockets another process holds.
import { header, row, short, summarize } from '../report.js';
import { start } from './remote.js';

const ROUNDS = 7;
/** The messages of one round. */
const MESSAGES = 10_000;

/** Each sends `MESSAGES` over `sockets`. */
const cases = {
  async 'a 4 kB broadcast, for each socket'({ server, clients }, sockets) {
    for (let sent = 0; sent < MESSAGES; sent += sockets) {
      await server.call('broadcast');
      await clients.call('hear', sockets);
    }
  },
  async 'an emit for one user'({ server, clients }, sockets) {
    await server.call('tell', MESSAGES, sockets);
    await clients.call('hear', MESSAGES);
  },
  'a request': ({ clients }) => clients.call('request', MESSAGES),
  // Above, a server that is ahead of its clients pays for a sleep and a waking at each request, and
  // so the pace of the clients counts. Here it finds all requests waiting, as it does at full load.
  async 'a request, among many that wait'({ server, clients }, sockets) {
    const before = await server.call('quotes');
    for (let sent = sockets; sent <= MESSAGES; sent += sockets) {
      await server.standStill(() => clients.call('askAll'));
      await clients.standStill(() => server.call('quoteUpTo', before + sent));
      await clients.call('awaitAnswers');
    }
  },
};

async function startPair(contestant) {
  const server = start('server-process.js', contestant);
  const clients = start('clients-process.js', contestant);
  const stop = () => [server, clients].forEach((process) => process.stop());
  return { server, clients, stop, port: await server.call('listen') };
}

/** The µs for each message. */
async function timeRound(run, pair, sockets) {
  const before = await pair.server.call('cpuTime');
  await run(pair, sockets);
  return ((await pair.server.call('cpuTime')) - before) / MESSAGES;
}

/** The kB for each socket: once it is connected, and once it has made a request. */
async function connectAll({ server, clients, port }, sockets) {
  // So that what is compiled at first use does not count.
  await clients.call('comeAndGo', port, sockets, 300);
  const before = await server.call('heapUsed');
  const grown = async () => ((await server.call('heapUsed')) - before) / sockets / 1000;
  await clients.call('connect', port, sockets);
  const connected = await grown();
  await clients.call('request', sockets);
  return [connected, await grown()];
}

async function compare(sockets) {
  const [ours, theirs] = [await startPair('nexus'), await startPair('socketIo')];
  header(`${short(sockets)} sockets`, 'Nexus', 'Socket.IO', 'theirs / ours (quartiles)');
  const heaps = [await connectAll(ours, sockets), await connectAll(theirs, sockets)];
  ['heap for each connection', 'the same after a request'].forEach((title, at) => {
    const [own, other] = heaps.map((heap) => heap[at]);
    row(title, `${short(own)} kB`, `${short(other)} kB`, `${short(other / own)}×`);
  });
  for (const [title, run] of Object.entries(cases)) {
    const rounds = [];
    for (let round = 0; round <= ROUNDS; round++) {
      rounds.push([await timeRound(run, ours, sockets), await timeRound(run, theirs, sockets)]);
    }
    const of = (read) => summarize(rounds.slice(1).map(read));
    const [own, other] = [0, 1].map((at) => `${short(of((round) => round[at]).median)} µs`);
    const { low, median, high } = of(([first, second]) => second / first);
    row(title, own, other, `${short(median)}× (${short(low)} to ${short(high)})`);
  }
  ours.stop();
  theirs.stop();
}

export async function measureServer(sizes = [1000, 2000, 10_000]) {
  for (const sockets of sizes) await compare(sockets);
}
