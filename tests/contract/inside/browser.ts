// The script of every page, frame and Web Worker.
import { watchListeners } from './ledger';
import {
  BroadcastDriver,
  MessagePortDriver,
  PostMessageDriver,
  WebSocketDriver,
} from 'nexus-bus/transports';
import { expose } from './side';
import { controlWorker, obeyPage } from './worker-control';

const query = new URLSearchParams(location.search);
/** The URL of the frame or the server, or for a frame the origin of its parent. */
const peer = query.get('peer')!;

let worker: Worker;
let frame: HTMLIFrameElement;

Object.assign(globalThis, {
  startWorker() {
    worker = watchListeners(new Worker('/browser.js', { type: 'module' }));
    Object.assign(globalThis, { evaluateInWorker: controlWorker(worker) });
  },
  stopWorker: () => worker.terminate(),
  addFrame() {
    frame = watchListeners(document.createElement('iframe'));
    frame.src = `${peer}/?peer=${location.origin}`;
    document.body.append(frame);
    return new Promise((resolve) => (frame.onload = () => resolve(undefined)));
  },
  removeFrame: () => frame.remove(),
});

if (!('document' in globalThis)) obeyPage();

expose({
  toWorker: (side) => side.linkOverPort(() => new MessagePortDriver(worker)),
  fromWorker: (side) => side.linkOverPort(() => new MessagePortDriver(self)),
  toFrame: (side) => side.linkOverPort(() => new PostMessageDriver(frame, peer)),
  fromFrame: (side) => side.linkOverPort(() => new PostMessageDriver(parent, peer)),
  toServer: (side) =>
    side.link(new WebSocketDriver({ url: peer, reconnect: { retryInterval: 20 } })),
  broadcast: (side) => side.link(new BroadcastDriver({ channel: 'contract' })),
  crossTabName() {},
});
