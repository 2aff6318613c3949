import { createHash, randomUUID } from 'node:crypto';
import { EventEmitter, once } from 'node:events';
import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import { serveShop } from './shop';

type Middleware = (request: IncomingMessage, response: ServerResponse, next: () => void) => void;

const COOKIE_OPTIONS = 'Path=/; Max-Age=31536000; HttpOnly; SameSite=Lax';

/** The cookie is a secret, and an id shows in event names. So the id is a hash of the cookie. */
function visitorIdOf({ headers }: IncomingMessage): string | undefined {
  const secret = /(?:^|; )visitor=([\w-]+)/.exec(headers.cookie ?? '')?.[1];
  return secret && createHash('sha256').update(secret).digest('hex').slice(0, 16);
}

/**
 * Runs the shop on an HTTP server, gives each visitor a cookie, and plays the network. After a
 * `DELETE /line` a visitor's connections hang, as with a cable pulled out, until a `PUT /line`.
 * The header `Line` of any answer from there says whether the line is cut.
 */
export function hostShop(server: Server): Middleware {
  const cut = new Set<string>();
  const mends = new EventEmitter().setMaxListeners(Infinity);

  const served = serveShop(server, async (request) => {
    const id = visitorIdOf(request);
    if (id && cut.has(id)) await once(mends, id);
    return id ? { id } : undefined;
  });

  return (request, response, next) => {
    const id = visitorIdOf(request);
    if (!id && request.headers.accept?.includes('text/html')) {
      response.setHeader('Set-Cookie', `visitor=${randomUUID()}; ${COOKIE_OPTIONS}`);
    }
    if (!id || request.url !== '/line') return next();
    if (request.method === 'DELETE') {
      cut.add(id);
      void served.disconnect(id);
    } else if (request.method === 'PUT') {
      cut.delete(id);
      mends.emit(id);
    }
    response.writeHead(200, { Line: cut.has(id) ? 'cut' : 'whole' }).end();
  };
}
