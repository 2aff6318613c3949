import { preview } from './preview';
import { snapshot, type Snapshot } from './snapshot';

/** A value as it was when it crossed the bus, whatever was done to it since. */
export class Capture {
  /** For reading only. */
  readonly value: unknown;
  readonly weight: number;
  readonly uncopied: Snapshot['uncopied'];
  #summary: string | undefined;

  constructor(value: unknown) {
    const isPrimitive = typeof value !== 'object' && typeof value !== 'string';
    const taken = isPrimitive ? { copy: value, weight: 1, uncopied: undefined } : snapshot(value);
    this.value = taken.copy;
    this.weight = taken.weight;
    this.uncopied = taken.uncopied;
  }

  /** On one short line. */
  get summary(): string {
    return (this.#summary ??= this.value === undefined ? '' : preview(this.value, 100));
  }

  /** A fresh copy, for listeners that may change it. */
  restore(): unknown {
    return snapshot(this.value).copy;
  }
}
