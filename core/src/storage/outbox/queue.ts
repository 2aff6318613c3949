import { Code, failure } from '../../base/errors';
import { onEnd, type Scope } from '../../base/scope';
import { after } from '../../base/timers';
import type { RequestRecord } from '../format';
import type { Records } from '../records';
import { createEntry, failed, setStored, type Caller, type Entry, type Outcome } from './entry';
import { shareNews } from './news';

/** What waits in an outbox: this tab's view of the storage, which all tabs share. */
export interface Queue {
  /** Resolves when the storage has been read for the first time. */
  readonly ready: Promise<void>;
  /** In the order of sending. It is the same array until a request comes, goes or is stored. */
  list(): readonly Entry[];
  has(entry: Entry): boolean;
  /** Called after each change, whichever tab made it, and when the outbox ends. */
  readonly watchers: Set<() => void>;
  /** Reads the storage anew, since news can be missed. */
  load(): Promise<void>;
  add(entry: Entry): void;
  change(entry: Entry, fields: Partial<RequestRecord>): Promise<void>;
  /** Tells `onSettled`, other tabs and the caller, and deletes the record. */
  settle(entry: Entry, outcome: Outcome): Promise<void>;
  /** Its caller has given up. Unless it has been sent, it ends with that outcome. */
  withdraw(entry: Entry, outcome: Outcome): void;
  clear(): Promise<void>;
}

/** The ms that a caller waits for the news of how its request ended, once the record is gone. */
const NEWS_DELAY = 2000;
/** So many ids of settled requests are remembered. */
const MOST_SETTLED = 1000;
/** While the storage is full, each new request costs at most this many further writes. */
const STORED_AGAIN_AT_ONCE = 16;

const inOrder = (a: Entry, b: Entry): number =>
  a.record.position - b.record.position || (a.id < b.id ? -1 : 1);

export function openQueue(
  scope: Scope,
  records: Records<RequestRecord>,
  callers: ReadonlyMap<string, Caller>,
  maxSize: number,
  onSettled: (entry: Entry, outcome: Outcome) => void,
): Queue {
  const entries = new Map<string, Entry>();
  /** New ones by id, until they are stored. */
  const arriving = new Map<string, Entry>();
  /** The ids of those that are being written. They count towards `maxSize`. */
  const writing = new Set<string>();
  /** Of settled requests. A record may still be there, or be written back by a tab that is late. */
  const settled = new Set<string>();
  const watchers = new Set<() => void>();
  let sorted: Entry[] | undefined;
  let lastPosition = 0;
  let lastUse: Promise<void> = Promise.resolve();

  const hasTabs = records.shared && typeof BroadcastChannel === 'function';
  const tabs = hasTabs
    ? shareNews(scope, records.prefix, { changed: hear, cleared: clearUnstored })
    : undefined;
  const notify = (): void => watchers.forEach((watcher) => watcher());
  const ready = load();
  onEnd(scope, notify);

  /** Uses of the storage take effect one at a time, so that no read undoes a write before it. */
  function inSequence(work: () => Promise<void>): Promise<void> {
    lastUse = lastUse.then(work);
    return lastUse;
  }

  function hear(id: string, outcome?: Outcome): void {
    if (outcome) return void remove(id, outcome);
    void inSequence(async () => {
      const record = await records.get(id);
      if (record) takeStored(id, record);
      notify();
    });
  }

  function insert(entry: Entry): void {
    entries.set(entry.id, entry);
    lastPosition = Math.max(lastPosition, entry.record.position);
    sorted = undefined;
  }

  function takeStored(id: string, record: RequestRecord): void {
    const known = entries.get(id);
    if (known) known.record = merge(known.record, record);
    else if (!settled.has(id) && !arriving.has(id)) insert(createEntry(id, record));
  }

  function drop(id: string): void {
    if (entries.delete(id)) sorted = undefined;
  }

  /** Each tab deletes the record, as the one that settled it may be closing. */
  function remove(id: string, outcome: Outcome): Promise<void> {
    settled.add(id);
    arriving.delete(id);
    writing.delete(id);
    drop(id);
    notify();
    return inSequence(async () => {
      const isDeleted = await records.delete(id);
      if (isDeleted && settled.size > MOST_SETTLED) settled.delete(settled.values().next().value!);
      callers.get(id)?.settle(outcome);
    });
  }

  function dropVanished({ id, record, caller }: Entry): void {
    drop(id);
    if (!caller) return;
    const unknown = failed(failure(Code.Disconnected, 'Settled in another tab', record.name));
    onEnd(
      scope,
      after(NEWS_DELAY, () => caller.settle(unknown)),
    );
  }

  function takeAll(stored: Map<string, RequestRecord>): void {
    for (const entry of entries.values()) {
      if (entry.isStored && !stored.has(entry.id)) dropVanished(entry);
    }
    stored.forEach((record, id) => takeStored(id, record));
    notify();
  }

  function load(): Promise<void> {
    return inSequence(() => records.readAll(takeAll));
  }

  function list(): readonly Entry[] {
    sorted ??= [...entries.values()].sort(inOrder);
    return sorted;
  }

  const unstored = (): Entry[] => list().filter(({ isStored }) => !isStored);

  /**
   * Tries to store the oldest of the requests that only this tab has, and goes on while that works.
   * Another tab would otherwise send later ones ahead of them.
   */
  function storeAgain(): void {
    const attempts = unstored().slice(0, STORED_AGAIN_AT_ONCE).map(tryToStore);
    void Promise.all(attempts).then((outcomes) => outcomes.includes(true) && storeAgain());
  }

  /** Resolves with whether this write is the one that has stored it. */
  async function tryToStore(entry: Entry): Promise<boolean> {
    // Its first failure has been reported.
    const written = records.set(entry.id, entry.record, () => {});
    tabs?.changed(entry.id);
    let isNew = false;
    await inSequence(async () => {
      isNew = (await written) && !entry.isStored;
      if (!isNew) return;
      setStored(entry, true);
      sorted = undefined;
      tabs?.changed(entry.id);
      notify();
    });
    return isNew;
  }

  async function write(entry: Entry): Promise<void> {
    const { id, record, caller } = entry;
    if (entries.size + writing.size >= maxSize && arriving.delete(id)) {
      const problem = `The outbox is at its maxSize of ${maxSize}`;
      caller?.settle(failed(failure(Code.LimitExceeded, problem, record.name)));
    }
    if (!arriving.has(id)) return;
    writing.add(id);
    // The clock may stand still, or have been set back.
    lastPosition = Math.max(record.createdAt, lastPosition + 1);
    record.position = lastPosition;
    storeAgain();
    const written = records.set(id, record);
    // This page may be gone before the write is confirmed.
    tabs?.changed(id);
    setStored(entry, await written);
  }

  /** The write does not wait for those before it, as a page that is leaving has no time for that. */
  function add(entry: Entry): void {
    arriving.set(entry.id, entry);
    const written = ready.then(() => write(entry));
    void inSequence(async () => {
      await written;
      writing.delete(entry.id);
      if (!arriving.delete(entry.id)) return;
      insert(entry);
      tabs?.changed(entry.id);
      notify();
    });
  }

  function change(entry: Entry, fields: Partial<RequestRecord>): Promise<void> {
    entry.record = { ...entry.record, ...fields };
    return inSequence(async () => {
      if (!entry.isStored || !entries.has(entry.id)) return;
      await records.set(entry.id, entry.record);
      tabs?.changed(entry.id);
    });
  }

  async function settle(entry: Entry, outcome: Outcome): Promise<void> {
    const { id } = entry;
    if (!arriving.has(id) && !entries.has(id)) return;
    tabs?.changed(id, outcome);
    const removed = remove(id, outcome);
    // The deletion has not begun, so a crash can repeat this call, but not lose it.
    onSettled(entry, outcome);
    return removed;
  }

  function withdraw(entry: Entry, outcome: Outcome): void {
    if (entry.record.sent) return;
    if (entry !== list()[0]) return void settle(entry, outcome);
    // The first may be on its way from any tab, so whoever has the lock decides.
    void change(entry, { deadline: Date.now() });
    notify();
  }

  function rejectAll(all: readonly Entry[]): void {
    for (const entry of all) {
      void settle(entry, failed(failure(Code.SendFailed, 'Outbox cleared', entry.record.name)));
    }
  }

  /** The tab that has cleared the outbox may not know of these. */
  function clearUnstored(time: number): void {
    const unknown = [...unstored(), ...arriving.values()];
    rejectAll(unknown.filter(({ record }) => record.createdAt <= time));
  }

  async function clear(): Promise<void> {
    tabs?.cleared(Date.now());
    // What this tab knows of goes at once, so that none of it is sent while the storage is read.
    const read = inSequence(() =>
      records.readAll((stored) => {
        takeAll(stored);
        rejectAll(list());
      }),
    );
    rejectAll([...list(), ...arriving.values()]);
    await read;
    await lastUse;
  }

  const has = ({ id }: Entry): boolean => entries.has(id);

  return { ready, watchers, list, has, load, add, change, settle, withdraw, clear };
}

/** A write may have failed, or be on its way, so what this tab knows is not taken back. */
function merge(known: RequestRecord, stored: RequestRecord): RequestRecord {
  const attempt = Math.max(known.attempt, stored.attempt);
  const deadline = Math.min(known.deadline ?? Infinity, stored.deadline ?? Infinity);
  return {
    ...known,
    attempt,
    sent: known.sent ?? stored.sent,
    ...(deadline < Infinity && { deadline }),
  };
}
