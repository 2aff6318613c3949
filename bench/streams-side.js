// One of the two sides of streams.js. In a worker it starts by itself.
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { parentPort } from 'node:worker_threads';
import { Nexus } from 'nexus-bus';
import { link, MessageNexus, MessagePortDriver } from 'nexus-bus/transports';

const itemAt = (index) => ({ index, text: 'word ' });

/** A linked bus that answers the names which start with `own`, and gets its items from `other`. */
export function createSide(port, own, other) {
  const bus = new Nexus({ requestTimeout: 600_000 });
  const endpoint = new MessageNexus(new MessagePortDriver(port));
  link(bus, endpoint, { send: [`${other}:*`], accept: [`${own}:*`] });

  bus.handleStream(`${own}:chunks`, async function* (count) {
    for (let index = 0; index < count; index++) yield itemAt(index);
  });
  bus.handle(`${own}:emit`, (count) => {
    for (let index = 0; index < count; index++) bus.emit(`${other}:item`, itemAt(index));
  });

  bus.handle(`${own}:countChunks`, async (count) => {
    let received = 0;
    for await (const { index } of bus.stream(`${other}:chunks`, count)) {
      if (index === received) received++;
    }
    return received;
  });
  bus.handle(`${own}:countEvents`, async (count) => {
    let received = 0;
    const stop = bus.on(`${own}:item`, ({ index }) => {
      if (index === received) received++;
    });
    // The answer does not overtake the events.
    await bus.request(`${other}:emit`, count);
    stop();
    return received;
  });

  bus.handle(`${own}:heap`, () => {
    setFlagsFromString('--expose-gc');
    runInNewContext('gc')();
    return process.memoryUsage().heapUsed;
  });
  return bus;
}

if (parentPort) createSide(parentPort, 'worker', 'main');
