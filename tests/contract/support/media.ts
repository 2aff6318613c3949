import { expect } from 'vitest';
import { natsPath, startNats } from '../../../core/test/transports/support/nats-server';
import { chromiumPath } from '../../support/chromium';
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
  start(later: Later): Promise<Stage>;
}

const inNode = (start: Medium['start']): Medium => ({ available: true, start });
const inChromium = (start: Medium['start']): Medium => ({ available: !!chromiumPath, start });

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
  inChromium(async (later) => {
    const { away } = await theWeb();
    const page = await openPage(later, away.origin.replace('127.0.0.1', host));
    await page.evaluate('addFrame()');
    await expect.poll(() => page.frames()[1]?.url()).toContain(host);
    return {
      near: [page, 'toFrame'],
      far: [page.frames()[1]!, 'fromFrame'],
      endFar: () => page.evaluate('removeFrame()'),
    };
  });

const tabs = (join: string) =>
  inChromium(async (later) => {
    const first = await openPage(later);
    const second = await first.context().newPage();
    await second.goto(first.url());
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
  'Web Worker': inChromium(async (later) => {
    const page = await openPage(later);
    const [worker] = await Promise.all([
      page.waitForEvent('worker'),
      page.evaluate('startWorker()'),
    ]);
    await expect.poll(() => worker.evaluate(`'contract' in globalThis`)).toBe(true);
    return {
      near: [page, 'toWorker'],
      far: [worker, 'fromWorker'],
      endFar: () => page.evaluate('stopWorker()'),
    };
  }),
  'same-site frame': frame('127.0.0.1'),
  'cross-site frame': frame('localhost'),
  'WebSocket from Node': inNode(sockets((later, peer) => startThread(later, { peer }))),
  'WebSocket from a page': inChromium(sockets(openPage)),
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
