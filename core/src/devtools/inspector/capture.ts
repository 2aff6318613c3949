import { asJson } from './as-json';
import { preview } from './preview';
import { BYTES_PER_VALUE, snapshot, type Snapshot } from './snapshot';

const summarize = (value: unknown): string => (value === undefined ? '' : preview(value, 100));

/** A value as it was when it crossed the bus, whatever was done to it since. */
export class Capture {
  readonly weight: number = 1;
  readonly uncopied: Snapshot['uncopied'];
  readonly #copy: unknown;
  /** In place of the copy, for a large value that is plain data. */
  readonly #json: string | undefined;
  #summary: string | undefined;

  constructor(value: unknown) {
    this.#json = typeof value === 'object' ? asJson(value) : undefined;
    if (this.#json) {
      this.weight = this.#json.length / BYTES_PER_VALUE;
      this.#summary = summarize(value);
    } else {
      const { copy, weight, uncopied } = snapshot(value);
      this.#copy = copy;
      this.weight = weight;
      this.uncopied = uncopied;
    }
  }

  /** For reading only. */
  get value(): unknown {
    return this.#json ? JSON.parse(this.#json) : this.#copy;
  }

  /** On one short line. */
  get summary(): string {
    return (this.#summary ??= summarize(this.#copy));
  }

  /** A fresh copy, for listeners that may change it. */
  restore(): unknown {
    return snapshot(this.value).copy;
  }
}
