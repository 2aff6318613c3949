/** The place of one recall. It is empty until that is made. */
interface Recall {
  covers?: (name: string) => boolean;
  next?: Recall;
}

/**
 * Takes back events that have arrived, and that a schema, a middleware or chaos keeps from entering
 * the bus. Only those events point to past recalls, so nothing has to be cleaned up.
 */
export class Recalls {
  #coming: Recall = {};

  add(covers: (name: string) => boolean): void {
    const next = {};
    Object.assign(this.#coming, { covers, next });
    this.#coming = next;
  }

  /** For an event that arrives now: a test of whether it has been recalled since. */
  watch(name: string): () => boolean {
    const first = this.#coming;
    return () => {
      for (let recall = first; recall.next; recall = recall.next) {
        if (recall.covers!(name)) return true;
      }
      return false;
    };
  }
}
