import { natsPath, startNats } from '../../../core/test/transports/support/nats-server';
import { hasEngine } from '../../support/engines';
import type { MediumName } from '../guarantees';
import { openPage, startThread, startThreads, theWeb, type Context, type Later } from './contexts';

/** Two contexts that can reach each other. Each has the name of its way onto the medium. */
export interface Stage {
  near: [Context, join: string];
  far: [Context, join: string];
  /** Ends the far context, without a word to its bus. */
  endFar?(): Promise<unknown>;
}

export interface Medium {
  /** Whether the programs that it needs are there. */
  available: boolean;
  inBrowser?: true;
  start(later: Later): Promise<Stage>;
}

const inNode = (start: Medium['start']): Medium => ({ available: true, start });
const inBrowser = (start: Medium['start']): Medium => ({
  available: hasEngine,
  inBrowser: true,
  start,
});

const threads = (toChild: string, toParent: string) =>
  inNode(async (later) => {
    const [parent, child] = await startThreads(later);
    return {
      near: [parent, toChild],
      far: [child, toParent],
      endFar: () => parent.evaluate('stopChild()'),
    };
  });

const frame = (host: string) =>
  inBrowser(async (later) => {
    const { away } = await theWeb();
    const page = await openPage(later, away.origin.replace('127.0.0.1', host));
    await page.evaluate('addFrame()');
    return {
      near: [page, 'toFrame'],
      far: [await page.frame(), 'fromFrame'],
      endFar: () => page.evaluate('removeFrame()'),
    };
  });

const tabs = (join: string) =>
  inBrowser(async (later) => {
    const first = await openPage(later);
    const second = await openPage(later);
    return { near: [first, join], far: [second, join], endFar: () => second.close() };
  });

const sockets =
  (startClient: (later: Later, url: string) => Promise<Context>): Medium['start'] =>
  async (later) => {
    const server = await startThread(later);
    const client = await startClient(later, await server.evaluate('listen()'));
    return { near: [client, 'toServer'], far: [server, 'acceptSockets'], endFar: server.stop };
  };

export const media: Record<MediumName, Medium> = {
  'worker thread': threads('toChild', 'toParent'),
  'Web Worker': inBrowser(async (later) => {
    const page = await openPage(later);
    await page.evaluate('startWorker()');
    const worker: Context = {
      evaluate: (expression) => page.evaluate(`evaluateInWorker(${JSON.stringify(expression)})`),
    };
    return {
      near: [page, 'toWorker'],
      far: [worker, 'fromWorker'],
      endFar: () => page.evaluate('stopWorker()'),
    };
  }),
  'same-site frame': frame('127.0.0.1'),
  'cross-site frame': frame('localhost'),
  'WebSocket from Node': inNode(sockets((later, peer) => startThread(later, { peer }))),
  'WebSocket from a page': inBrowser(sockets(openPage)),
  NATS: {
    available: !!natsPath,
    async start(later) {
      const server = await startNats();
      later(server.stop);
      const near = await startThread(later, { peer: server.address });
      const far = await startThread(later, { peer: server.address });
      await Promise.all([near, far].map((thread) => thread.evaluate('connectToNats()')));
      return { near: [near, 'nats'], far: [far, 'nats'], endFar: far.stop };
    },
  },
  'linked tabs': tabs('broadcast'),
  mitt: inNode(async (later) => {
    const thread = await startThread(later);
    return { near: [thread, 'mitt'], far: [thread, 'mitt'] };
  }),
  teleport: threads('teleportToChild', 'teleportToParent'),
  crossTabName: tabs('crossTabName'),
};
