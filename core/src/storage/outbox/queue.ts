import { Code, failure } from '../../base/errors';
import { guard } from '../../base/guard';
import { onEnd, type Scope } from '../../base/scope';
import { openTabChannel } from '../../base/tab-channel';
import { after } from '../../base/timers';
import { fromWireError, toWireError } from '../../base/wire-error';
import { postPlain } from '../../base/post-plain';
import type { RequestRecord } from '../format';
import type { Records } from '../records';
import { createEntry, failed, type Caller, type Entry, type Outcome } from './entry';

/** What waits in an outbox: this tab's view of the storage, which all tabs share. */
export interface Queue {
  /** In the order of sending. It is the same array until a request comes or goes. */
  list(): readonly Entry[];
  has(entry: Entry): boolean;
  /** Called after each change, whichever tab made it. */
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

/** A message between tabs: the record with this id was written or, with `ok`, has settled. */
interface News extends Partial<Outcome> {
  id: string;
}

/** The ms that a caller waits for the news of how its request ended, once the record is gone. */
const NEWS_DELAY = 2000;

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
  /** New ones, until they are stored. */
  const arriving = new Set<Entry>();
  /** The ids of requests that have settled, and whose records may still be there. */
  const settled = new Set<string>();
  const watchers = new Set<() => void>();
  let sorted: Entry[] | undefined;
  let lastPosition = 0;
  let lastTurn: Promise<void> = Promise.resolve();

  const hasTabs = records.shared && typeof BroadcastChannel === 'function';
  const channel = hasTabs ? openTabChannel(records.prefix, hear, { unref: true }) : undefined;
  onEnd(scope, () => channel?.close());

  /** One use of the storage at a time, so that no read is older than a write before it. */
  function inTurn(work: () => Promise<void>): Promise<void> {
    lastTurn = lastTurn.then(work);
    return lastTurn;
  }

  const notify = (): void => watchers.forEach((watcher) => watcher());

  /** A result that can't be cloned is not told. Its caller finds the record gone. */
  function tell(news: News): void {
    guard(
      () => postPlain(news, (plain) => channel?.post(plain)),
      () => channel?.post({ id: news.id }),
    );
  }

  function hear(news: unknown): void {
    const { id, ok, value } = Object(news) as Partial<News>;
    if (typeof id !== 'string') return;
    if (ok !== undefined) return void remove(id, ok ? { ok, value } : failed(fromWireError(value)));
    void inTurn(async () => {
      const record = await records.get(id);
      if (record) take(id, record);
      notify();
    });
  }

  function insert(entry: Entry): void {
    entries.set(entry.id, entry);
    lastPosition = Math.max(lastPosition, entry.record.position);
    sorted = undefined;
  }

  function take(id: string, record: RequestRecord): void {
    const known = entries.get(id);
    if (known) known.record = merge(known.record, record);
    else if (!settled.has(id)) insert(createEntry(id, record));
  }

  function drop(id: string): void {
    if (entries.delete(id)) sorted = undefined;
  }

  /** Each tab deletes the record, as the one that settled it may be closing. */
  function remove(id: string, outcome: Outcome): Promise<void> {
    settled.add(id);
    drop(id);
    notify();
    return inTurn(async () => {
      if (await records.delete(id)) settled.delete(id);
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
    stored.forEach((record, id) => take(id, record));
    notify();
  }

  function list(): readonly Entry[] {
    sorted ??= [...entries.values()].sort(inOrder);
    return sorted;
  }

  async function store(entry: Entry): Promise<void> {
    const { id, record, caller } = entry;
    if (entries.size >= maxSize && arriving.delete(entry)) {
      const problem = `The outbox is at its maxSize of ${maxSize}`;
      caller?.settle(failed(failure(Code.LimitExceeded, problem, record.name)));
    }
    if (!arriving.has(entry)) return;
    // The clock may stand still, or have been set back.
    record.position = Math.max(record.createdAt, lastPosition + 1);
    entry.isStored = await records.set(id, record);
    if (!arriving.delete(entry)) return;
    insert(entry);
    tell({ id });
    notify();
  }

  function change(entry: Entry, fields: Partial<RequestRecord>): Promise<void> {
    entry.record = { ...entry.record, ...fields };
    return inTurn(async () => {
      if (!entry.isStored || !entries.has(entry.id)) return;
      await records.set(entry.id, entry.record);
      tell({ id: entry.id });
    });
  }

  async function settle(entry: Entry, outcome: Outcome): Promise<void> {
    const { id } = entry;
    const isWaiting = arriving.delete(entry) || entries.has(id);
    if (!isWaiting) return;
    const { ok, value } = outcome;
    tell({ id, ok, value: ok ? value : toWireError(value) });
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

  async function clear(): Promise<void> {
    // What this tab knows of goes at once, so that none of it is sent while the storage is read.
    const read = inTurn(() =>
      records.readAll((stored) => {
        takeAll(stored);
        rejectAll(list());
      }),
    );
    rejectAll([...list(), ...arriving]);
    await read;
    await lastTurn;
  }

  return {
    watchers,
    list,
    has: ({ id }) => entries.has(id),
    load: () => inTurn(() => records.readAll(takeAll)),
    add(entry) {
      arriving.add(entry);
      void inTurn(() => store(entry));
    },
    change,
    settle,
    withdraw,
    clear,
  };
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
