import { Code, failure } from '../base/errors';
import { guard } from '../base/guard';
import { toPlain } from '../base/to-plain';
import { toWireError } from '../base/wire-error';
import { faultOf, type Shape } from './format';
import { indexedDbStorage } from './indexed-db';
import { KEY_PREFIX, type Entries, type KeyValueStorage } from './key-value-storage';

export type Report = (error: unknown) => void;

/** The records of one `persist` or `outbox`, by id. What fails is reported, and never thrown. */
export interface Records<Stored> {
  /** Starts each key, and names the lock and the channel. */
  readonly prefix: string;
  /** `undefined` if the records are in a memory that no other tab sees. */
  readonly shared: KeyValueStorage | undefined;
  /** Calls `use` at once if the storage is synchronous, and not at all if it fails. */
  readAll(use: (records: Map<string, Stored>) => void): Promise<void>;
  get(id: string): Promise<Stored | undefined>;
  /** These two resolve with whether it worked. With `onFailure`, that is told in place of `report`. */
  set(id: string, record: Stored, onFailure?: Report): Promise<boolean>;
  delete(id: string): Promise<boolean>;
}

async function collect(entries: ReturnType<KeyValueStorage['entries']>): Promise<Entries> {
  const all = [];
  for await (const entry of await entries) all.push(entry);
  return all;
}

/** A copy with no proxies, and no field that is `undefined`: some storages turn that into `null`. */
function toStorable(record: object): object {
  return toPlain(
    Object.fromEntries(Object.entries(record).filter(([, value]) => value !== undefined)),
  );
}

export function openRecords<Stored extends object>(
  kind: 'state' | 'outbox',
  { name, storage: given }: { name: string; storage?: KeyValueStorage },
  shape: Shape<Stored>,
  report: Report,
): Records<Stored> {
  const prefix = `${KEY_PREFIX}${kind}/${encodeURIComponent(name)}/`;
  // Not `typeof`: where storage is blocked, reading the global may throw.
  const shared = given ?? ('indexedDB' in globalThis ? indexedDbStorage(prefix) : undefined);
  const storage = shared ?? new Map<string, unknown>();
  const reported = new Set<string>();

  function read(key: string, value: unknown): Stored | undefined {
    if (value == null) return undefined;
    const fault = faultOf(key.slice(prefix.length), value, shape);
    if (!fault) return value as Stored;
    if (!reported.has(key)) report(unreadable(key, fault));
    reported.add(key);
    return undefined;
  }

  /** Resolves with whether `work` has succeeded. `use` gets its result, at once if it can. */
  function attempt(
    key: string,
    work: () => unknown,
    use?: (result: never) => unknown,
    onFailure = report,
  ): Promise<boolean> {
    return new Promise((resolve) => {
      const fail = (cause: unknown): void => {
        const subject = `${key} (${toWireError(cause).message})`;
        onFailure(failure(Code.InternalError, 'Storage failed', subject, { key }, { cause }));
        resolve(false);
      };
      guard(work, fail, (result) =>
        guard(
          () => use?.(result as never),
          fail,
          () => resolve(true),
        ),
      );
    });
  }

  function list(): Entries | Promise<Entries> {
    const entries = storage.entries();
    return Symbol.iterator in entries ? entries : collect(entries);
  }

  return {
    prefix,
    shared,
    async readAll(use) {
      await attempt(prefix, list, (entries: Entries) => {
        const records = new Map<string, Stored>();
        for (const [key, value] of entries) {
          const record = String(key).startsWith(prefix) && read(key, value);
          if (record) records.set(key.slice(prefix.length), record);
        }
        use(records);
      });
    },
    async get(id) {
      const key = prefix + id;
      let record: Stored | undefined;
      await attempt(
        key,
        () => storage.get(key),
        (value) => (record = read(key, value)),
      );
      return record;
    },
    set(id, record, onFailure) {
      const key = prefix + id;
      return attempt(key, () => storage.set(key, toStorable(record)), undefined, onFailure);
    },
    delete: (id) => attempt(prefix + id, () => storage.delete(prefix + id)),
  };
}

export const unreadable = (key: string, fault: string, cause?: unknown): Error =>
  failure(Code.ParseError, 'Unreadable record', `${key} (${fault})`, { key }, { cause });
