import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';

/** Counts the requests that the app's HTTP routes are working on, since a route may emit. */
export class HttpRequests {
  readonly #server: Server;
  /** For each socket that has any, how many are open. */
  readonly #open = new Map<Socket, number>();
  #onIdle: (() => void) | undefined;

  constructor(server: Server) {
    this.#server = server;
    server.on('request', this.#count);
  }

  get isIdle(): boolean {
    return this.#open.size === 0;
  }

  async idle(): Promise<void> {
    if (!this.isIdle) await new Promise<void>((resolve) => (this.#onIdle = resolve));
  }

  stop(): void {
    this.#server.off('request', this.#count);
  }

  readonly #count = ({ socket, headers }: IncomingMessage, response: ServerResponse): void => {
    // Not a route: once no `upgrade` listener is left, Node passes a client that reconnects to `request`.
    if (headers.upgrade === 'websocket') return;
    this.#open.set(socket, (this.#open.get(socket) ?? 0) + 1);
    response.once('close', () => {
      // When a socket drops, the responses that are queued behind this one never close.
      const left = socket.destroyed ? 0 : (this.#open.get(socket) ?? 0) - 1;
      if (left > 0) this.#open.set(socket, left);
      else this.#open.delete(socket);
      if (this.isIdle) this.#onIdle?.();
    });
  };
}
