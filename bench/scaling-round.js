// Makes a number of one thing, weighs them, and then uses and ends them all.
import { Nexus } from 'nexus-bus';
import { makeListener, payload, tally } from './listeners.js';

const listener = makeListener(0);

function subscribers(keyOf, nameOf) {
  return (bus, size) => {
    const ends = Array.from({ length: size }, (_, at) => bus.on(keyOf(at), listener));
    return () => {
      ends.forEach((_, at) => bus.emit(nameOf(at), payload, { priority: 'critical' }));
      ends.forEach((end) => end());
    };
  };
}

const things = {
  'queued event'(bus, size) {
    bus.on('tick', listener);
    for (let left = size; left--;) bus.emit('tick', payload);
    return () => bus.settled();
  },
  listener: subscribers(
    (at) => `shop${at}:added`,
    (at) => `shop${at}:added`,
  ),
  pattern: subscribers(
    (at) => `shop${at}:*`,
    (at) => `shop${at}:added`,
  ),
  'pending request'(bus, size) {
    bus.handle('ask', listener);
    const answers = Array.from({ length: size }, () => bus.request('ask', payload, 60_000));
    return () => Promise.all(answers);
  },
};

function heapUsed() {
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}

async function measure(make, size) {
  const bus = new Nexus();
  const before = heapUsed();
  tally.calls = 0;
  let took = -performance.now();
  const finish = make(bus, size);
  took += performance.now();
  const bytes = (heapUsed() - before) / size;
  took -= performance.now();
  await finish();
  took += performance.now();
  if (tally.calls !== size) throw new Error(`${tally.calls} deliveries in place of ${size}`);
  return { ns: (took * 1e6) / size, bytes };
}

const [thing, size] = process.argv.slice(2);
for (let warmUps = 3; warmUps--;) await measure(things[thing], 10_000);
console.log(JSON.stringify(await measure(things[thing], Number(size))));
