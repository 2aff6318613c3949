import { exponential } from 'nexus-bus';
import { Code } from '../base/errors';
import { after, type Cancel } from '../base/timers';
import { VERSION } from '../transports/wire/control';
import { RECHECKED, type RoomRefusal } from '../transports/wire/session';
import { sendRetained } from './catch-up';
import type { Client } from './client';

const backoff = exponential();

const hasFailed = ({ code }: RoomRefusal): boolean => code === Code.InternalError;

/**
 * Checks those rooms of a client again whose function has failed, until it gives an answer. The
 * client does not ask for that, since its other messages would have to wait behind each check.
 */
export class Rechecks {
  readonly #client: Client;
  readonly #undecided = new Set<string>();
  #rounds = 0;
  /** Set until the next round is over. */
  #cancel: Cancel | undefined;

  constructor(client: Client) {
    this.#client = client;
  }

  add(refusals: RoomRefusal[]): void {
    const { limits } = this.#client.site.settings;
    for (const { room } of refusals.filter(hasFailed)) {
      if (this.#undecided.size < limits.rooms) this.#undecided.add(room);
    }
    this.#schedule();
  }

  /** The client has left these rooms, or has asked for them anew. */
  delete(rooms: string[]): void {
    for (const room of rooms) this.#undecided.delete(room);
  }

  stop(): void {
    this.#undecided.clear();
    this.#cancel?.();
  }

  #schedule(): void {
    if (this.#cancel) return;
    if (this.#undecided.size === 0) {
      this.#rounds = 0;
      return;
    }
    this.#rounds++;
    this.#cancel = after(backoff(this.#rounds), () => void this.#check());
  }

  async #check(): Promise<void> {
    const client = this.#client;
    const verdict = await client.membership.check([...this.#undecided]);
    const admitted = verdict.admitted.filter((room) => this.#undecided.has(room));
    const refused = verdict.refused.filter(
      (refusal) => !hasFailed(refusal) && this.#undecided.has(refusal.room),
    );
    const decided = [...admitted, ...refused.map(({ room }) => room)];
    this.delete(decided);
    this.#cancel = undefined;
    this.#schedule();
    if (decided.length === 0) return;

    client.membership.join(admitted);
    client.tellPosition();
    const params = { version: VERSION, admitted, refused };
    client.socket.trySend({ jsonrpc: '2.0', method: RECHECKED, params });
    sendRetained(client, [], admitted);
  }
}
