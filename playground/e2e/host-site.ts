import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import express from 'express';
import { inject, onTestFinished } from 'vitest';
import { hostShop } from '../server/host.ts';

export interface Site {
  url: string;
  port: number;
  stop(this: void): Promise<void>;
}

/** The shop's own server with fresh shelves, and the bundled page. It ends with the test. */
export async function hostSite(wantedPort = 0): Promise<Site> {
  const app = express();
  const server = createServer(app);
  app.use(hostShop(server));
  app.get('/elsewhere', (_, response) => void response.send('<link rel="icon" href="data:,">'));
  if (inject('builtPage')) app.use(express.static(inject('builtPage')));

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
