import { shortId } from '../../base/ids';
import { ONCE } from '../wire/control';
import type { Invocation } from './state';

/** The calls that an endpoint waits for. It makes their ids, which end in a serial number. */
export class InvocationTable {
  /** Random, as an endpoint that restarts under one `instanceId` must not repeat its ids. */
  readonly #prefix = shortId();
  #lastSerial = 0;
  /** By number, since hashing each id, and again that of its answer, is a tenth of a call's cost. */
  readonly #bySerial = new Map<number, Invocation>();

  get size(): number {
    return this.#bySerial.size;
  }

  /** Adds a call under a new id. */
  add(invocation: Invocation, isSentOnce: boolean): void {
    invocation.serial = ++this.#lastSerial;
    invocation.id = (isSentOnce ? ONCE : '') + this.#prefix + invocation.serial;
    this.#bySerial.set(invocation.serial, invocation);
  }

  delete({ serial }: Invocation): void {
    this.#bySerial.delete(serial);
  }

  get(id: unknown): Invocation | undefined {
    if (typeof id !== 'string') return undefined;
    const invocation = this.#bySerial.get(this.#serialIn(id));
    return invocation?.id === id ? invocation : undefined;
  }

  values(): IterableIterator<Invocation> {
    return this.#bySerial.values();
  }

  /** Whether it has ever made this id. That is read from the id, so that none has to be kept. */
  hasMade(id: unknown): boolean {
    if (typeof id !== 'string') return false;
    const serial = this.#serialIn(id);
    const unmarked = this.#prefix + serial;
    return (id === unmarked || id === ONCE + unmarked) && serial >= 1 && serial <= this.#lastSerial;
  }

  #serialIn(id: string): number {
    const markLength = id.startsWith(ONCE) ? ONCE.length : 0;
    return Number(id.slice(markLength + this.#prefix.length));
  }
}
