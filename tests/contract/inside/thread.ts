// The script of every Node thread.
import { ledger, watchListeners } from './ledger';
import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { runInThisContext } from 'node:vm';
import { parentPort, Worker, workerData, type MessagePort } from 'node:worker_threads';
import { connect } from '@nats-io/transport-node';
import { NatsDriver } from 'nexus-bus/nats';
import {
  createEmitter,
  MessagePortDriver,
  MittDriver,
  WebSocketDriver,
} from 'nexus-bus/transports';
import { WebSocket, WebSocketServer } from 'ws';
import { expose, type Side } from './side';

export interface ThreadData {
  /** This script. */
  script: string;
  /** Brings expressions to evaluate. The parent port is left to the buses. */
  control: MessagePort;
  /** The address of the server. */
  peer?: string;
  /** The control port of a child thread, which this one then starts. */
  child?: MessagePort;
}

const { script, control, peer, child } = workerData as ThreadData;

control.on('message', async ({ id, expression }) => {
  try {
    control.postMessage({ id, result: await runInThisContext(expression) });
  } catch (error) {
    control.postMessage({ id, error });
  }
});

const parent = watchListeners(parentPort!);
const emitter = watchListeners(createEmitter());
const worker = child && watchListeners(startChild(child));
let server: WebSocketServer;
let nats: Awaited<ReturnType<typeof connect>>;

function startChild(control: MessagePort): Worker {
  return new Worker(script, {
    eval: true,
    workerData: { script, control },
    transferList: [control],
  });
}

function teleportOver(port: Worker | MessagePort, side: Side): void {
  const feed = ({ event, payload }: any) => side.bus.feed(event, payload);
  side.post = (message) => port.postMessage(message);
  port.on('message', feed);
  side.onClose(() => port.off('message', feed));
}

function acceptSockets(side: Side): void {
  const accept = (socket: WebSocket) => {
    ledger.set(socket, 'a socket');
    socket.on('close', () => ledger.delete(socket));
    side.link(new WebSocketDriver({ socket }));
    side.cut = () => socket.terminate();
  };
  server.on('connection', accept);
  side.onClose(() => server.off('connection', accept));
}

Object.assign(globalThis, {
  stopChild: () => worker!.terminate(),
  async listen() {
    server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
    await once(server, 'listening');
    return `ws://127.0.0.1:${(server.address() as AddressInfo).port}`;
  },
  async connectToNats() {
    nats = await connect({ servers: peer, pingInterval: 3_600_000 });
    const subscribe = nats.subscribe.bind(nats);
    nats.subscribe = (subject, options) => {
      const subscription = subscribe(subject, options);
      ledger.set(subscription, `a subscription to ${subject}`);
      void subscription.closed.then(() => ledger.delete(subscription));
      return subscription;
    };
  },
});

expose({
  toChild: (side) => side.linkOverPort(() => new MessagePortDriver(worker!)),
  toParent: (side) => side.linkOverPort(() => new MessagePortDriver(parent)),
  teleportToChild: (side) => teleportOver(worker!, side),
  teleportToParent: (side) => teleportOver(parent, side),
  toServer: (side) =>
    side.link(new WebSocketDriver({ url: peer!, WebSocket, reconnect: { retryInterval: 20 } })),
  acceptSockets,
  mitt: (side) => side.link(new MittDriver(emitter)),
  nats(side) {
    side.link(new NatsDriver({ connection: nats, subject: 'contract' }));
    return nats.flush();
  },
});
