import { shortId } from '../../base/ids';
import type { Backplane, Entry, Host, Notice } from '../backplane';
import { noticesOf, RetainedNotices } from '../retained-notices';
import { MemoryKeys } from './keys';
import { MemoryLog } from './log';

/** The backplane of a lone server. A restart begins a new epoch. */
export function inMemory(host: Host): Backplane {
  const epoch = shortId();
  const log = new MemoryLog(host.recovery);
  const keys = new MemoryKeys(epoch);
  const retained = new RetainedNotices(host.bus);
  for (const notice of noticesOf(host.bus.retained?.read() ?? [])) retained.set(notice);

  function toEntry(notice: Notice): Entry | undefined {
    try {
      return host.toEntry(notice, log.head + 1);
    } catch (error) {
      // It may be one of the server's own events, whose name only looks like those of clients.
      if (host.isWanted(notice.name)) throw error;
      return undefined;
    }
  }

  return {
    epoch,
    get head() {
      return log.head;
    },
    append(notice) {
      if (notice.isRetained) retained.set(notice);
      const entry = host.mayBeWanted(notice.name) && toEntry(notice);
      if (!entry) return;
      log.add(entry);
      host.deliver(entry);
    },
    read: (after, upTo) => log.read(after, upTo),
    retained: (patterns) => retained.read(patterns),
    dedupe: keys.store,
    wrap: (handler, call, identity) => keys.wrap(handler, call, identity),
    failed: (error, context) => keys.failed(error, context),
    disconnect: async (identity) => host.disconnect(identity),
    async close() {
      log.close();
      keys.close();
    },
  };
}
