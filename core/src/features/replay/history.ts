import { Ring } from '../../base/ring';
import type { Kernel } from '../../kernel/kernel';
import type { Message } from '../../kernel/message';
import { compile } from '../../patterns/create-matcher';
import { lookUpByName } from '../../patterns/look-up';
import { isPattern } from '../../patterns/names';
import type { NexusOptions } from '../../types/options';
import { metadataOf } from '../metadata';
import { stateOf } from '../state-of';
import { addStep, Stage } from '../steps';
import { noteClear, wasClearedWhileWaiting } from './clears';
import { forgettingOf } from './forgetting';
import { tellCursors } from './tell-cursors';

/** What is kept of one name. */
interface Entry {
  events: Ring<Message>;
  /** Whether the name has a share of `replayMemory`. If not, this is only a cursor's slot. */
  replays: boolean;
  /** From the kernel's clock. */
  usedAt: number;
}

/** Bounds the search for a name to forget, which would be long where most names are watched. */
const MOST_CANDIDATES = 64;

function memoryByName(memory: NexusOptions['replayMemory'] = 0): (name: string) => number {
  if (typeof memory === 'number') return () => memory;
  const memoryOf = lookUpByName(memory);
  return (name) => memoryOf(name) ?? 0;
}

/** The past events of a bus, by name. Until it has something to keep, it costs an emit nothing. */
class History {
  /** Called by `clearHistory` when the history is gone, before the cursors are told. */
  onClear?: (key: string) => void;
  readonly #kernel: Kernel;
  readonly #entries = new Map<string, Entry>();
  /** The names that replay their latest event and are never forgotten, whatever the options. */
  readonly #pinned = new Set<string>();
  #memoryOf = memoryByName();
  #isRecording = false;
  /** The names and when they were used, as of some time ago, the stalest last. */
  #ranking: { name: string; usedAt: number }[] = [];

  constructor(kernel: Kernel) {
    this.#kernel = kernel;
    forgettingOf(kernel).forget = (covers) => this.#clearWithoutMarks(covers);
    addStep(kernel, 'destroy', Stage.Replay, (ended, next) => {
      next(ended);
      this.#entries.clear();
      this.#pinned.clear();
    });
  }

  setMemory(memory: NexusOptions['replayMemory']): void {
    if (!memory) return;
    this.#memoryOf = memoryByName(memory);
    this.startRecording();
    for (const [name, { events }] of this.#entries) {
      const resized = this.#createEntry(name);
      events.toArray().forEach((event) => resized.events.add(event));
    }
  }

  /** The latest event of a name. From now on that is kept, even if the name has no memory. */
  watch(name: string): Message | undefined {
    this.startRecording();
    return (this.#entries.get(name) ?? this.#addEntry(name)).events.newest;
  }

  /** Has the latest event of a name kept for `replay`, until `forget`. */
  pin(name: string): void {
    this.#pinned.add(name);
    (this.#entries.get(name) ?? this.#createEntry(name)).replays = true;
  }

  forget(name: string): void {
    this.#pinned.delete(name);
    this.#entries.delete(name);
  }

  /** The events to replay to a name or pattern, the oldest first. */
  replayOf(key: string, greedy?: boolean): Message[] {
    return this.#entriesOf(key, greedy)
      .flatMap(({ events, replays }) => (replays ? events.toArray() : []))
      .sort((a, b) => a.id! - b.id!);
  }

  /** Forgets the events of a name or pattern, and returns the latest of each name that had any. */
  clear(key: string): Message[] {
    const entries = this.#entriesOf(key);
    const latest = entries.flatMap(({ events }) => events.newest ?? []);
    entries.forEach(({ events }) => events.clear());
    return latest;
  }

  #clearWithoutMarks(covers: (name: string) => boolean): void {
    const cleared = [...this.#entries.keys()].filter(covers).flatMap((name) => this.clear(name));
    noteClear(this.#kernel, covers);
    tellCursors(this.#kernel, cleared);
  }

  #entriesOf(key: string, greedy?: boolean): Entry[] {
    const entries = this.#entries;
    const matching = isPattern(key) && compile([key], greedy);
    const names = matching ? [...entries.keys()].filter((name) => matching(name).length) : [key];
    return names.flatMap((name) => entries.get(name) ?? []);
  }

  startRecording(): void {
    if (this.#isRecording) return;
    this.#isRecording = true;
    addStep(this.#kernel, 'publish', Stage.Replay, (event, next) => {
      this.#record(event);
      next(event);
    });
  }

  #record(event: Message): void {
    const { id, name, payload, priority, origin } = event;
    let entry = this.#entries.get(name);
    if (!entry && !this.#memoryOf(name)) return;
    // Of a retained name, what has got this far is the value.
    if (!event.stamp && wasClearedWhileWaiting(this.#kernel, event)) return;
    entry ??= this.#addEntry(name);
    event.isKept = true;
    entry.usedAt = ++this.#kernel.clock;
    // A copy, which holds neither the sender's async context nor anything of its connection.
    const from = origin && { envelope: {} };
    const metadata = metadataOf(event);
    entry.events.add({ id, name, payload, priority, origin: from, metadata, replayed: true });
  }

  #addEntry(name: string): Entry {
    this.#makeRoom();
    return this.#createEntry(name);
  }

  #createEntry(name: string): Entry {
    const memory = this.#memoryOf(name);
    const events = new Ring<Message>(Math.max(memory, 1));
    const replays = memory > 0 || this.#pinned.has(name);
    const entry = { events, replays, usedAt: ++this.#kernel.clock };
    this.#entries.set(name, entry);
    return entry;
  }

  /**
   * Forgets the least recently emitted names that nobody listens to. One ranking serves many calls,
   * so that an emit need not keep any order: a name that was used since the ranking is passed over.
   */
  #makeRoom(): void {
    const { limits, channels } = this.#kernel;
    const entries = this.#entries;
    const pinned = this.#pinned;
    let spared = 0;
    while (entries.size - pinned.size >= limits.names && spared < MOST_CANDIDATES) {
      if (!this.#ranking.length) {
        this.#ranking = Array.from(entries, ([name, { usedAt }]) => ({ name, usedAt }));
        this.#ranking.sort((a, b) => b.usedAt - a.usedAt);
      }
      const { name, usedAt } = this.#ranking.pop()!;
      if (pinned.has(name)) continue;
      if (channels.has(name)) spared++;
      else if (entries.get(name)?.usedAt === usedAt) entries.delete(name);
    }
  }
}

const createHistory = (kernel: Kernel): History => new History(kernel);

export const historyOf = (kernel: Kernel): History => stateOf(kernel, createHistory);
