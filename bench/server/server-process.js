import { once } from 'node:events';
import { createServer } from 'node:http';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { contestants } from './contestants.js';
import { offer } from './remote.js';

let quotes = 0;

function quote({ sku }) {
  quotes++;
  return { sku, price: 450 };
}

const server = createServer();
const app = contestants[process.argv[2]].serve(server, quote);

const row = (id) => ({ id, title: 'The kettle does not switch off', open: true, votes: 12 });
/** 4 kB as JSON. */
const table = { rows: Array.from({ length: 56 }, (_, id) => row(id)) };

offer({
  async listen() {
    await once(server.listen(0, '127.0.0.1'), 'listening');
    return server.address().port;
  },
  broadcast: () => void app.broadcast(table),
  /** Ten in a turn, each for another user, so that no two share a write. */
  async tell(count, users) {
    for (let at = 0; at < count; at++) {
      app.tell(at % users, row(at));
      if (at % 10 === 9) await nextTurn();
    }
  },
  quotes: () => quotes,
  async quoteUpTo(count) {
    while (quotes < count) await nextTurn();
  },
  /** In µs, with the system's share and that of the collector's threads. */
  cpuTime() {
    const { user, system } = process.cpuUsage();
    return user + system;
  },
  async heapUsed() {
    for (let round = 0; round < 2; round++) {
      await sleep(50);
      globalThis.gc();
    }
    return process.memoryUsage().heapUsed;
  },
});
