import { exponential } from 'nexus-bus';
import { Code, NexusError } from '../../base/errors';
import { after, type Cancel } from '../../base/timers';
import type { RoomRefusal } from '../wire/session';

interface RefusalListener {
  /** Called at each refusal but one that only repeats a failure of the server's check. */
  refused(error: NexusError, room: string): void;
  askAgain(rooms: string[]): void;
}

/** The rooms that the server keeps a client out of. It asks again for those whose check has failed. */
export class RefusedRooms {
  readonly names = new Set<string>();
  readonly #listener: RefusalListener;
  readonly #backoff = exponential();
  /** Those whose check has failed on this connection. */
  readonly #undecided = new Set<string>();
  #retries = 0;
  #cancelRetry: Cancel | undefined;

  constructor(listener: RefusalListener) {
    this.#listener = listener;
  }

  /** Takes the server's answer. Returns whether it has let the client into a room that was refused. */
  update(asked: string[], refusals: RoomRefusal[]): boolean {
    const refused = new Set(refusals.map(({ room }) => room));
    const readmitted = asked.filter((room) => this.names.has(room) && !refused.has(room));
    for (const room of readmitted) this.forget(room);
    for (const refusal of refusals) this.#add(refusal);
    if (this.#undecided.size > 0) this.#retryLater();
    return readmitted.length > 0;
  }

  forget(room: string): void {
    this.names.delete(room);
    this.#undecided.delete(room);
    if (this.#undecided.size === 0) this.stopAsking();
  }

  /** Call this with the rooms that a new connection asks for. */
  keepOnly(wanted: string[]): void {
    this.stopAsking();
    for (const room of this.names) {
      if (!wanted.includes(room)) this.names.delete(room);
    }
  }

  stopAsking(): void {
    this.#cancelRetry?.();
    this.#cancelRetry = undefined;
    this.#undecided.clear();
    this.#retries = 0;
  }

  #add({ room, code }: RoomRefusal): void {
    const hasFailed = code === Code.InternalError;
    if (hasFailed && this.#undecided.has(room)) return;
    this.forget(room);
    this.names.add(room);
    if (hasFailed) this.#undecided.add(room);
    const problem = code === Code.LimitExceeded ? 'Too many rooms' : 'Room refused';
    this.#listener.refused(new NexusError(`[Nexus] ${problem}: ${room}`, code, { room }), room);
  }

  #retryLater(): void {
    if (this.#cancelRetry) return;
    this.#retries++;
    this.#cancelRetry = after(this.#backoff(this.#retries), () => {
      this.#cancelRetry = undefined;
      this.#listener.askAgain([...this.#undecided]);
    });
  }
}
