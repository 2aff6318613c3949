import type { IncomingMessage, Server, ServerResponse } from 'node:http';

/** Counts the requests that the app's HTTP routes are working on, since a route may emit. */
export class HttpRequests {
  readonly #server: Server;
  #open = 0;
  #onIdle: (() => void) | undefined;

  constructor(server: Server) {
    this.#server = server;
    server.on('request', this.#count);
  }

  /** Resolves when none is open. */
  async idle(): Promise<void> {
    if (this.#open > 0) await new Promise<void>((resolve) => (this.#onIdle = resolve));
  }

  stop(): void {
    this.#server.off('request', this.#count);
  }

  readonly #count = (_: IncomingMessage, response: ServerResponse): void => {
    this.#open++;
    response.once('close', () => {
      this.#open--;
      if (this.#open === 0) this.#onIdle?.();
    });
  };
}
