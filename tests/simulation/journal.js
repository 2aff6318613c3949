/**
 * All that happened in a run, in order. The checks read it, and a failure prints from it.
 * An entry has a `kind`, a `text`, and the `id` of the event or request that it is about, if any.
 */
export class Journal {
  entries = [];

  constructor(clock) {
    this.clock = clock;
  }

  note(kind, text, facts = {}) {
    const entry = { step: this.entries.length, at: this.clock.now, kind, text, ...facts };
    this.entries.push(entry);
    return entry;
  }

  all(...kinds) {
    return this.entries.filter(({ kind }) => kinds.includes(kind));
  }

  /** A function that gives the entries of these kinds about one event or request. */
  byId(...kinds) {
    const groups = new Map();
    for (const entry of this.all(...kinds)) {
      if (!groups.has(entry.id)) groups.set(entry.id, []);
      groups.get(entry.id).push(entry);
    }
    return (id) => groups.get(id) ?? [];
  }

  /** The story of these events and requests, with what befell the lines and buses. */
  tell(ids) {
    const isAbout = (entry) => !ids || ids.includes(entry.id);
    const last = this.entries.findLast(isAbout)?.step ?? Infinity;
    return this.entries
      .filter((entry) => isAbout(entry) || (entry.kind === 'change' && entry.step < last))
      .map(({ at, text }) => `${String(at).padStart(7)} ms  ${text}`)
      .join('\n');
  }
}

export const describeError = (error) => `${error?.code ?? error?.name} "${error?.message}"`;
