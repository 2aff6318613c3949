import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';

export interface Site {
  origin: string;
  close(): Promise<void>;
}

/** Serves texts by path on a loopback port: scripts where the path ends in `.js`, else pages. */
export async function serve(files: Record<string, string>): Promise<Site> {
  const server = createServer((request, response) => {
    const { pathname } = new URL(request.url!, 'http://127.0.0.1');
    const text = files[pathname];
    const type = pathname.endsWith('.js') ? 'text/javascript' : 'text/html';
    const missing = pathname === '/favicon.ico' ? 204 : 404;
    response.writeHead(text === undefined ? missing : 200, {
      'content-type': `${type}; charset=utf-8`,
    });
    response.end(text);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    origin: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    async close() {
      server.closeAllConnections();
      await once(server.close(), 'close');
    },
  };
}
