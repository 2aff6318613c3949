import type { Position, Tally } from '../../base/tally';

interface Entry {
  position: Position;
  answer?: PromiseSettledResult<unknown>;
}

function compare(a: Position, b: Position): number {
  const differsAt = a.findIndex((step, index) => step !== b[index]);
  const isPrefix = differsAt < 0 || differsAt === b.length;
  return isPrefix ? a.length - b.length : a[differsAt]! - b[differsAt]!;
}

/** The answers for a caller on this bus. */
export class AnswerList implements Tally {
  readonly #entries = new Map<string, Entry>();

  expect(position: Position): void {
    const key = position.join();
    if (!this.#entries.has(key)) this.#entries.set(key, { position });
  }

  record(position: Position, ok: boolean, value: unknown): void {
    const answer: Entry['answer'] = ok
      ? { status: 'fulfilled', value }
      : { status: 'rejected', reason: value };
    this.#entries.set(position.join(), { position, answer });
  }

  drop(position: Position): void {
    const key = position.join();
    if (!this.#entries.get(key)?.answer) this.#entries.delete(key);
  }

  /** In the order of their positions. Those that are still expected are rejected with `reason`. */
  toArray(reason: unknown): PromiseSettledResult<unknown>[] {
    return [...this.#entries.values()]
      .sort((a, b) => compare(a.position, b.position))
      .map(({ answer }) => answer ?? { status: 'rejected', reason });
  }
}
