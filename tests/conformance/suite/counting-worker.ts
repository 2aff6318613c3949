// A worker that streams numbers without end, and tells when a stream's `finally` has run.
import { parentPort } from 'node:worker_threads';
import { Nexus } from 'nexus-bus';
import { link, MessageNexus, MessagePortDriver } from 'nexus-bus/transports';

const bus = new Nexus();
const endpoint = new MessageNexus(new MessagePortDriver(parentPort!));
link(bus, endpoint, { send: ['closed'], accept: ['count'] });

bus.handleStream('count', async function* (from: number) {
  try {
    for (let next = from; ; next++) yield next;
  } finally {
    bus.emit('closed', from);
  }
});
