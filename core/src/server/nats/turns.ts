export interface Turn {
  /** Resolves when all earlier turns have been passed on. */
  readonly ready: Promise<unknown> | undefined;
  /** Lets the next one go, once this one is ready. It may be called again. */
  pass(): void;
}

/** A queue for each user, so that their calls start in the order in which they came. */
export class Turns {
  readonly #last = new Map<string, Promise<unknown>>();

  take(identity: string): Turn {
    const ready = this.#last.get(identity);
    let pass!: () => void;
    const passed = new Promise<void>((resolve) => (pass = resolve));
    const over: Promise<void> = Promise.all([ready, passed]).then(() => {
      if (this.#last.get(identity) === over) this.#last.delete(identity);
    });
    this.#last.set(identity, over);
    return { ready, pass };
  }
}
