import { encode } from './encode';
import { isFields, type RecordingEntry } from './format';

/** An event of the recording, on its way through a play. */
export interface Cue {
  readonly entry: RecordingEntry;
  readonly index: number;
  /** Whether the event before it was still in its lane. */
  readonly isBatched: boolean;
  /** Lets in the app's own emit of this event, which came before its turn. */
  release?: () => void;
}

/** A call of a listener that has not finished. */
export interface Reaction {
  /** The event that it reacts to, or the last one that was played when it began. */
  readonly after: Cue;
  /** When it began, by `performance.now()`. */
  readonly since: number;
}

/** For the recordings of the first release, which have only the times to go by. */
const seemsBatched = ({ at }: RecordingEntry, before?: RecordingEntry): boolean =>
  before !== undefined && before.priority !== 'critical' && at - before.at < 1;

/** Whether an earlier event may have set a timer that emits this one. Of a batch, the first will do. */
export const mayBeTimed = ({ entry, index, isBatched }: Cue): boolean =>
  index > 0 && !isBatched && !entry.cause && !entry.remote;

function nearest(cues: Cue[], distanceOf: (cue: Cue) => number): Cue | undefined {
  let best: { cue: Cue; distance: number } | undefined;
  for (const cue of cues) {
    const distance = distanceOf(cue);
    if (distance < (best?.distance ?? Infinity)) best = { cue, distance };
  }
  return best?.cue;
}

function withFieldsOf(payload: unknown, cues: Cue[]): Cue[] {
  const fieldsOf = (value: unknown): string =>
    isFields(value) ? Object.keys(value).join() : typeof value;
  const fields = fieldsOf(payload);
  return cues.filter(({ entry }) => fieldsOf(entry.payload) === fields);
}

/** The events to play. It tells which of them an emit of the app repeats, each at most once. */
export class Script {
  readonly cues: readonly Cue[];
  /** By name, the cues that the app has not repeated. */
  readonly #open = new Map<string, Set<Cue>>();
  readonly #payloads = new Map<Cue, string | undefined>();

  constructor(entries: readonly RecordingEntry[]) {
    this.cues = entries.map((entry, index) => {
      const isBatched = entry.batched ?? seemsBatched(entry, entries[index - 1]);
      return { entry, index, isBatched };
    });
    for (const cue of this.cues) {
      const { event } = cue.entry;
      this.#open.set(event, (this.#open.get(event) ?? new Set<Cue>()).add(cue));
    }
  }

  wasRepeated(cue: Cue): boolean {
    return !this.#open.get(cue.entry.event)!.has(cue);
  }

  /** For what a listener emits before its first `await`, whose entry names a cause. */
  takeCaused(name: string): Cue | undefined {
    for (const cue of this.#open.get(name) ?? []) if (cue.entry.cause) return this.#take(cue);
    return undefined;
  }

  /**
   * For what is emitted while listeners are at work. An equal payload tells best, and then one with
   * the same fields. Among those, it is the entry that came about as long after such a listener began.
   */
  takeReaction(name: string, payload: unknown, reactions: Reaction[]): Cue | undefined {
    const now = performance.now();
    const distanceOf = ({ entry, index }: Cue): number =>
      reactions.reduce((least, { after, since }) => {
        if (index <= after.index) return least;
        return Math.min(least, Math.abs(entry.at - after.entry.at - (now - since)));
      }, Infinity);
    const cues = this.#uncaused(name);
    return this.#take(
      nearest(this.#withPayload(cues, payload), distanceOf) ??
        nearest(withFieldsOf(payload, cues), distanceOf) ??
        nearest(cues, distanceOf),
    );
  }

  /** For what a timer of the app emits: an equal entry, at most `tolerance` ms from `at`. */
  takeEqual(name: string, payload: unknown, at: number, tolerance: number): Cue | undefined {
    const distanceOf = ({ entry }: Cue): number => Math.abs(entry.at - at);
    const close = this.#uncaused(name).filter((cue) => distanceOf(cue) <= tolerance);
    return this.#take(nearest(this.#withPayload(close, payload), distanceOf));
  }

  #uncaused(name: string): Cue[] {
    return [...(this.#open.get(name) ?? [])].filter(({ entry }) => !entry.cause && !entry.remote);
  }

  #withPayload(cues: Cue[], payload: unknown): Cue[] {
    if (cues.length === 0) return cues;
    const text = JSON.stringify(encode(payload).json);
    return cues.filter((cue) => {
      if (!this.#payloads.has(cue)) this.#payloads.set(cue, JSON.stringify(cue.entry.payload));
      return this.#payloads.get(cue) === text;
    });
  }

  #take(cue: Cue | undefined): Cue | undefined {
    if (cue) this.#open.get(cue.entry.event)!.delete(cue);
    return cue;
  }
}
