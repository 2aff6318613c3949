import type { Client } from './client';

/** A heartbeat is spread over so many turns, so that none holds up the server. */
const TURNS = 10;

/** The connections of a server, until their sockets have closed, and their heartbeat. */
export class Clients {
  readonly #groups = Array.from({ length: TURNS }, () => new Set<Client>());
  readonly #timer: NodeJS.Timeout | undefined;
  #added = 0;
  #turn = 0;
  #onEmpty: (() => void) | undefined;

  constructor(heartbeat: number) {
    const interval = heartbeat / TURNS;
    if (interval < 2 ** 31) this.#timer = setInterval(() => this.#beat(), interval).unref();
  }

  add(client: Client): void {
    this.#groups[this.#added % TURNS]!.add(client);
    this.#added++;
  }

  delete(client: Client): void {
    for (const group of this.#groups) group.delete(client);
    if (this.#isEmpty()) this.#onEmpty?.();
  }

  toArray(): Client[] {
    return this.#groups.flatMap((group) => [...group]);
  }

  /** Ends the heartbeat, and resolves when the last socket has closed. */
  close(): Promise<void> {
    clearInterval(this.#timer);
    return new Promise((resolve) => {
      this.#onEmpty = resolve;
      if (this.#isEmpty()) resolve();
    });
  }

  #isEmpty(): boolean {
    return this.#groups.every((group) => group.size === 0);
  }

  #beat(): void {
    this.#turn = (this.#turn + 1) % TURNS;
    for (const client of this.#groups[this.#turn]!) {
      if (client.hasEnded) continue;
      client.tellPosition();
      client.socket.beat();
    }
  }
}
