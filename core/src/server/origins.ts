import type { IncomingMessage } from 'node:http';
import type { Settings } from './options';

/** The page that a browser connects from. Version 8 of the protocol has a header of its own. */
export function originOf({ headers }: IncomingMessage): string | undefined {
  return headers.origin ?? (headers['sec-websocket-origin'] as string | undefined);
}

/** The scheme is not compared: behind a proxy that ends TLS, a server does not know its own. */
function isOwnHost(origin: string, { headers }: IncomingMessage): boolean {
  if (!URL.canParse(origin)) return false;
  const page = new URL(origin);
  const own = `${page.protocol}//${headers.host}`;
  return page.host !== '' && URL.canParse(own) && new URL(own).host === page.host;
}

export function isAllowed(
  origin: string,
  request: IncomingMessage,
  origins: Settings['origins'],
): boolean {
  if (!origins) return isOwnHost(origin, request);
  // A promise is truthy, and must not let everybody in.
  if (typeof origins === 'function') return origins(origin) === true;
  return origins.some((allowed) => allowed.toLowerCase() === origin.toLowerCase());
}
