import type { WebSocket } from 'ws';

/** Why the server ends a connection. */
export interface Closure {
  readonly code: number;
  readonly reason: string;
}

export const BAD_FRAME: Closure = { code: 1002, reason: 'Invalid frame' };
export const UNREAD: Closure = { code: 1008, reason: 'Too much unread data' };
export const BACKED_UP: Closure = { code: 1008, reason: 'Too many messages wait for a room' };
export const SERVER_ERROR: Closure = { code: 1011, reason: 'Internal error' };
export const RESTARTING: Closure = { code: 1012, reason: 'The server is closing' };
export const BEHIND: Closure = { code: 1013, reason: 'The server is behind its cluster' };
export const DISCONNECTED: Closure = { code: 4000, reason: 'Disconnected by the server' };

/** The ms that a client has to read what is left and to answer. `ws` would wait for 30 s. */
const GRACE = 5000;

function ignore(): void {}

export function closeSocket(socket: WebSocket, { code, reason }: Closure): void {
  if (socket.readyState === socket.CLOSED) return;
  const timer = setTimeout(() => socket.terminate(), GRACE).unref();
  socket.on('error', ignore);
  socket.once('close', () => clearTimeout(timer));
  // A socket that is paused would not read the client's answer.
  socket.resume();
  socket.close(code, reason);
}
