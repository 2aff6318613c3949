import { createHash, randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';

const COOKIE_OPTIONS = 'Path=/; Max-Age=31536000; HttpOnly; SameSite=Lax';

/** The cookie is a secret, and an id shows in event names. So the id is a hash of the cookie. */
export function authenticate({ headers }: IncomingMessage): { id: string } | undefined {
  const secret = /(?:^|; )visitor=([\w-]+)/.exec(headers.cookie ?? '')?.[1];
  if (secret) return { id: createHash('sha256').update(secret).digest('hex').slice(0, 16) };
}

/** Gives a new visitor a cookie, along with the page. */
export function giveCookie(request: IncomingMessage, response: ServerResponse): void {
  if (!authenticate(request) && request.headers.accept?.includes('text/html')) {
    response.setHeader('Set-Cookie', `visitor=${randomUUID()}; ${COOKIE_OPTIONS}`);
  }
}
