import { once } from 'node:events';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';

export type Backend = Awaited<ReturnType<typeof startBackend>>;

const counts: Record<string, number> = { '/ada': 2, '/bob': 7 };

/**
 * What a server-rendered app talks to. Its server fetches a user's count over HTTP, and its pages
 * connect to `serve`, which is taken from the package that the app has installed.
 */
export async function startBackend(app: string, appOrigin: string) {
  const load = createRequire(join(app, 'package.json'));
  const { Nexus }: typeof import('nexus-bus') = load('nexus-bus');
  const { serve }: typeof import('nexus-bus/server') = load('nexus-bus/server');

  const waiting: (() => void)[] = [];
  let groupSize = 1;
  const server = createServer((request, response) => {
    waiting.push(() => response.end(String(counts[request.url!])));
    if (waiting.length < groupSize) return;
    groupSize = 1;
    for (const answer of waiting.splice(0)) answer();
  });

  const bus = new Nexus();
  bus.handle('cart:owner', (_params, { context }) => (context as { id: string }).id);
  const served = serve(bus, {
    server,
    origins: [appOrigin],
    authenticate({ headers }) {
      const id = /\buser=(\w+)/.exec(headers.cookie ?? '')?.[1];
      return id ? { id } : undefined;
    },
    accept: { requests: ['cart:owner'] },
    send: ['news:*'],
  });
  const connected: string[] = [];
  served.onConnect(({ id }) => void connected.push(id));
  await once(server.listen(0, '127.0.0.1'), 'listening');

  return {
    host: `127.0.0.1:${(server.address() as AddressInfo).port}`,
    bus,
    /** The user of each connection that was ever made. */
    connected,
    /** Answers none of the next fetches until that many are waiting. */
    holdUntil: (count: number) => void (groupSize = count),
    async close() {
      await served.close();
      server.closeAllConnections();
      await once(server.close(), 'close');
    },
  };
}
