import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import { extname, join } from 'node:path';
import { inject, onTestFinished } from 'vitest';
import { serveShop } from '../server/shop.ts';

export interface Site {
  url: string;
  port: number;
  stop(this: void): Promise<void>;
}

const types: Partial<Record<string, string>> = {
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.svg': 'image/svg+xml',
};

/** A file of the bundled page. Any other path is an empty page, for a tab to go to. */
async function sendFile(url: string, response: ServerResponse): Promise<void> {
  const { pathname } = new URL(url, 'http://127.0.0.1');
  const file = join(inject('builtPage'), pathname === '/' ? 'index.html' : pathname);
  response.setHeader('content-type', types[extname(file)] ?? 'text/html');
  response.end(await readFile(file).catch(() => ''));
}

/** The shop's own server with fresh shelves, and the bundled page. It ends with the test. */
export async function hostSite(wantedPort = 0): Promise<Site> {
  const server = createServer();
  serveShop(server);
  server.on('request', (request, response) => void sendFile(request.url!, response));

  const sockets = new Set<Socket>();
  server.on('connection', (socket) => sockets.add(socket));
  await once(server.listen(wantedPort, '127.0.0.1'), 'listening');

  async function stop(): Promise<void> {
    const closed = new Promise((resolve) => server.close(resolve));
    for (const socket of sockets) socket.destroy();
    await closed;
  }
  onTestFinished(stop);
  const { port } = server.address() as AddressInfo;
  return { url: `http://127.0.0.1:${port}/`, port, stop };
}
