import { shortId } from '../../base/ids';
import { ONCE } from '../wire/control';
import { MADE_KEY } from './keys';
import type { Invocation } from './state';

/**
 * The calls that an endpoint waits for. Each has a slot in an array, and its id names that slot:
 * a random prefix, the slot, `-`, and a serial number. A `Map` by id would be a fifth of a call's cost.
 */
export class InvocationTable {
  size = 0;
  /** Random, as an endpoint that restarts under one `instanceId` must not repeat its ids. */
  readonly #prefix = shortId();
  #lastSerial = 0;
  #slots: (Invocation | undefined)[] = [];
  #freeSlots: number[] = [];

  add(invocation: Invocation): void {
    invocation.slot = this.#freeSlots.pop() ?? this.#slots.length;
    this.#slots[invocation.slot] = invocation;
    this.size++;
    this.assignId(invocation);
    invocation.firstSerial = invocation.serial;
  }

  /** Gives a call a new id. It keeps its slot until it has settled. */
  assignId(invocation: Invocation): void {
    const isSentOnce = invocation.retriesLeft === 0 && !invocation.options.idempotencyKey;
    invocation.serial = ++this.#lastSerial;
    invocation.id = `${isSentOnce ? ONCE : ''}${this.#prefix}${invocation.slot}-${invocation.serial}`;
  }

  /** A key in the series of the call's slot. It tells the peer that the earlier ones have settled. */
  keyFor({ slot, serial }: Invocation): string {
    return `${MADE_KEY}${this.#prefix}${slot}#${serial}`;
  }

  delete(invocation: Invocation): void {
    if (!this.has(invocation)) return;
    this.#slots[invocation.slot] = undefined;
    this.#freeSlots.push(invocation.slot);
    this.size--;
    if (this.size > 0 || this.#slots.length === 1) return;
    this.#slots = [];
    this.#freeSlots = [];
  }

  get(id: unknown): Invocation | undefined {
    if (typeof id !== 'string') return undefined;
    const invocation = this.#inSlotOf(id);
    return invocation?.id === id ? invocation : undefined;
  }

  /** Whether the call that had this id, which the table has made, goes on under a later one. */
  isRetried(id: string): boolean {
    const serial = Number(id.slice(id.lastIndexOf('-') + 1));
    return serial >= (this.#inSlotOf(id)?.firstSerial ?? Infinity);
  }

  #inSlotOf(id: string): Invocation | undefined {
    const start = this.#prefix.length + (id.startsWith(ONCE) ? ONCE.length : 0);
    return this.#slots[parseInt(id.slice(start), 10)];
  }

  /** Those that are there now, oldest first. One that leaves meanwhile is skipped. */
  *values(): IterableIterator<Invocation> {
    const present = this.#slots.filter((invocation) => invocation !== undefined);
    for (const invocation of present.sort((a, b) => a.serial - b.serial)) {
      if (this.has(invocation)) yield invocation;
    }
  }

  /** Whether it has ever made this id. That is read from the id, so that none has to be kept. */
  hasMade(id: unknown): id is string {
    if (typeof id !== 'string') return false;
    const unmarked = id.startsWith(ONCE) ? id.slice(ONCE.length) : id;
    const serial = /^\d+-([1-9]\d*)$/.exec(unmarked.slice(this.#prefix.length))?.[1];
    return unmarked.startsWith(this.#prefix) && Number(serial) <= this.#lastSerial;
  }

  /** Whether it has yet to settle. */
  has(invocation: Invocation): boolean {
    return this.#slots[invocation.slot] === invocation;
  }
}
