import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import type { Plugin } from 'vite';
import { WebSocketServer } from 'ws';
import { Lines } from './lines.ts';

/** The id in `/lines/<id>`, for a request that the shop's own page has made. */
function lineOf({ url = '', headers }: IncomingMessage): string | undefined {
  // Any web site may open a socket to loopback.
  if (headers.origin !== `http://${headers.host}`) return undefined;
  return /^\/lines\/([\w-]+)$/.exec(url)?.[1];
}

/** Puts the stock server on the page's own port, so that there is no second port to find. */
export function stockServer(): Plugin {
  return {
    name: 'stock-server',
    configureServer(vite) {
      const sockets = new WebSocketServer({ noServer: true });
      const lines = new Lines();

      vite.httpServer?.once('listening', () => {
        // Through Vite, since Node alone can't import the package's TypeScript.
        const loading = vite.ssrLoadModule('/stock/server.ts');
        const serving = (loading as Promise<typeof import('./server.ts')>).then((module) =>
          module.createStockServer(),
        );
        serving.catch((error) => vite.config.logger.error(`The stock server failed: ${error}`));

        vite.httpServer?.on('upgrade', (request: IncomingMessage, socket: Duplex, head: Buffer) => {
          // The rest is for Vite's own socket.
          if (!request.url?.startsWith('/lines/')) return;
          const id = lineOf(request);
          if (!id) return void socket.destroy();
          lines.dial(id, socket, () => {
            serving.then(
              (serve) => sockets.handleUpgrade(request, socket, head, serve),
              () => socket.destroy(),
            );
          });
        });
      });

      vite.middlewares.use((request, response, next) => {
        const id = lineOf(request);
        if (id && request.method === 'DELETE') lines.cut(id);
        else if (id && request.method === 'PUT') lines.mend(id);
        else return next();
        response.end();
      });
    },
  };
}
