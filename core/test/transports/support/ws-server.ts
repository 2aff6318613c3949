import { once } from 'node:events';
import { WebSocketDriver } from 'nexus-bus/transports';
import { onTestFinished } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { open } from './wire';

/** A `ws` server on a loopback port, that can be stopped and started again. */
export async function startServer(onConnection, options = {}) {
  let server;
  let port = 0;
  const handle = {
    url: '',
    connections: 0,
    sockets: () => [...server.clients],
    cut: () => server.clients.forEach((socket) => socket.terminate()),
    async start() {
      server = new WebSocketServer({ host: '127.0.0.1', port, ...options });
      server.on('connection', (socket, request) => {
        handle.connections++;
        onConnection(socket, request);
      });
      await once(server, 'listening');
      port = server.address().port;
      handle.url = `ws://127.0.0.1:${port}`;
    },
    stop() {
      handle.cut();
      return new Promise((resolve) => server.close(resolve));
    },
  };
  await handle.start();
  return handle;
}

/** As `startServer`, for the length of one test. */
export async function serverForTest(onConnection, options = {}) {
  const server = await startServer(onConnection, options);
  onTestFinished(server.stop);
  return server;
}

export const connect = (url, driverOptions = {}, options = {}) =>
  open(
    new WebSocketDriver({ url, WebSocket, reconnect: { retryInterval: 10 }, ...driverOptions }),
    {
      timeout: 30_000,
      ...options,
    },
  );
