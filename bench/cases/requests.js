import { Worker } from 'node:worker_threads';
import { inStore } from '../in-store.js';
import { makeNames, payload, tally } from '../listeners.js';
import { connectTo, handlers, overPort } from './rpc.js';

const names = makeNames(16);

function overBus(bus) {
  for (const [name, handler] of Object.entries(handlers)) bus.handle(name, handler);
  return (name, params) => bus.request(name, params);
}

const inProcess = {
  nexus: async () => overBus(new (await import('nexus-bus')).Nexus()),
  async lean() {
    const { createBus, requests } = await import('nexus-bus/lean');
    return overBus(createBus().with(requests()));
  },
  async birpc() {
    const { createBirpc } = await import('birpc');
    const { port1, port2 } = new MessageChannel();
    createBirpc(handlers, overPort(port2));
    const client = createBirpc({}, overPort(port1));
    return (name, params) => client[name](params);
  },
  /** With no channel between its ends, birpc copies nothing and never leaves the microtask queue. */
  async 'birpc, wired directly'() {
    const { createBirpc } = await import('birpc');
    const receivers = [];
    const end = (own) => ({
      post: (message) => receivers[1 - own](message),
      on: (receive) => (receivers[own] = receive),
    });
    createBirpc(handlers, end(0));
    const client = createBirpc({}, end(1));
    return (name, params) => client[name](params);
  },
};

const toWorker = (library) =>
  connectTo[library](new Worker(new URL('worker.js', import.meta.url), { workerData: library }));

function count(result) {
  tally.calls++;
  tally.sum += result;
}

const calls = (title, peers, connect, batch) => ({
  title,
  peers,
  batch,
  async prepare(library) {
    const call = await connect(library);
    return async (total) => {
      for (let sent = 0; sent < total; sent += batch) {
        if (batch === 1) count(await call(names[sent % 16], payload));
        else {
          const answers = [];
          for (let at = 0; at < batch; at++) answers.push(call(names[at % 16], payload));
          (await Promise.all(answers)).forEach(count);
        }
      }
      return total;
    };
  },
});

const local = [['birpc, wired directly', 'birpc'], (library) => inProcess[library]()];
const remote = [['birpc', 'comlink'], toWorker];

export const requestCases = [
  calls('1,000 requests at once', ...local, 1000),
  inStore(calls('1,000 requests at once', ...local, 1000)),
  calls('requests in sequence', ...local, 1),
  { ...calls('calls to a worker thread, in sequence', ...remote, 1), hasNoBus: true },
  { ...calls('calls to a worker thread, 1,000 at once', ...remote, 1000), hasNoBus: true },
];
