import { STATUS_CODES, type IncomingMessage, type Server } from 'node:http';
import type { Duplex } from 'node:stream';
import { ensure } from '../base/check';
import type { Cancel } from '../base/timers';

type UpgradeListener = (request: IncomingMessage, stream: Duplex, head: Buffer) => void;

interface Routes {
  readonly byPath: Map<string, UpgradeListener>;
  readonly listener: UpgradeListener;
}

const routesOf = new WeakMap<Server, Routes>();

/** Node takes its own listener off at an upgrade, and an error with none ends the process. */
export function destroyOnError(this: Duplex): void {
  this.destroy();
}

/** Answers an upgrade with an HTTP error. */
export function decline(stream: Duplex, status: number, text: string): void {
  const headers = [
    `HTTP/1.1 ${status} ${STATUS_CODES[status]}`,
    'Connection: close',
    'Content-Type: text/plain',
    `Content-Length: ${Buffer.byteLength(text)}`,
  ];
  stream.on('error', destroyOnError);
  stream.end(`${headers.join('\r\n')}\r\n\r\n${text}`, () => stream.destroy());
}

function addRoutes(server: Server): Routes {
  const byPath = new Map<string, UpgradeListener>();
  const listener: UpgradeListener = (request, stream, head) => {
    const route = byPath.get(request.url!.split('?', 1)[0]!);
    if (route) route(request, stream, head);
    // With no other listener, nobody would ever close it.
    else if (server.listenerCount('upgrade') === 1) decline(stream, 404, 'Nothing is served here');
  };
  const routes = { byPath, listener };
  routesOf.set(server, routes);
  server.on('upgrade', listener);
  return routes;
}

/**
 * Calls `route` for the upgrades to one path, until the result is called.
 * @throws TypeError if that path is served already.
 */
export function onUpgrade(server: Server, path: string, route: UpgradeListener): Cancel {
  const { byPath, listener } = routesOf.get(server) ?? addRoutes(server);
  ensure(!byPath.has(path), 'path (it is served already)', path);
  byPath.set(path, route);
  return () => {
    byPath.delete(path);
    if (byPath.size > 0) return;
    routesOf.delete(server);
    server.off('upgrade', listener);
  };
}
