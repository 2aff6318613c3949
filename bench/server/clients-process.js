import { setImmediate as nextTurn } from 'node:timers/promises';
import { contestants } from './contestants.js';
import { offer } from './remote.js';

const { connect } = contestants[process.argv[2]];
const clients = [];
let heard = 0;
let onHeard;
let answers;

function onEvent() {
  heard++;
  onHeard?.();
}

/** Calls `work` with each number below `count`, a hundred at a time. */
async function inLanes(count, work) {
  let next = 0;
  const lane = async () => {
    while (next < count) await work(next++);
  };
  await Promise.all(Array.from({ length: 100 }, lane));
}

async function ask(client) {
  const { price } = await client.request({ sku: 'tea' });
  if (price !== 450) throw new Error(`A wrong answer: ${price}`);
}

offer({
  connect: (port, count) =>
    inLanes(count, async (user) => void (clients[user] = await connect(port, user, onEvent))),
  request: (count) => inLanes(count, (at) => ask(clients[at % clients.length])),
  /** Each client makes a request. */
  async askAll() {
    answers = Promise.all(clients.map(ask));
    await nextTurn();
  },
  awaitAnswers: async () => void (await answers),
  /** Each connection is another user's, and makes a request. */
  comeAndGo: (port, first, count) =>
    inLanes(count, async (at) => {
      const client = await connect(port, first + at, onEvent);
      await ask(client);
      client.end();
    }),
  async hear(count) {
    await new Promise((resolve) => {
      onHeard = () => heard >= count && resolve();
      onHeard();
    });
    heard -= count;
    if (heard !== 0) throw new Error(`${heard} events too many`);
  },
});
