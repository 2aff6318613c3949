import { createMatcher } from 'nexus-bus';
import { shortId } from '../base/ids';
import { stemOf } from '../patterns/names';
import { keysOfRoom } from '../patterns/rooms';
import type { Entry } from './backplane';
import type { Client } from './client';

/** A test of whether the client may have an entry now. */
function filterFor({ keys, rooms }: Client): (entry: Entry) => boolean {
  const isSent = createMatcher(keys);
  // Most of a log is for other users, and this is ten times quicker than a match.
  const stems = keys.map(stemOf);
  return ({ name, room }) => {
    if (room !== undefined) return rooms.has(room);
    return stems.some((stem) => name.startsWith(stem)) && isSent(name);
  };
}

/**
 * Sends what the client has missed, as fast as it reads, and adds the names to `sent`. Tells whether
 * the log had it all, and empties `sent` if not.
 */
export async function sendMissed(
  client: Client,
  upTo: number,
  sent: Set<string>,
): Promise<boolean> {
  const { site, feed, socket } = client;
  if (feed.position >= upTo) return true;
  const isForClient = filterFor(client);
  const batches = site.backplane.read(feed.position, upTo);
  try {
    for (;;) {
      const { done, value } = await batches.next();
      // What was lost may be newer than what was sent.
      if (done && !value) sent.clear();
      if (done) return value;
      for (const entry of value.filter(isForClient)) {
        feed.write(entry);
        sent.add(entry.name);
        const drained = socket.drained();
        if (drained) await drained;
      }
      if (client.hasEnded) return false;
    }
  } catch (error) {
    site.host.report(error, 'recovery');
    return false;
  } finally {
    await batches.return(false);
  }
}

/** Hands over the retained names of these keys and rooms, but for those that were `sent` just now. */
export function sendRetained(
  { site, socket }: Client,
  keys: readonly string[],
  rooms: readonly string[],
  sent?: Set<string>,
): void {
  const notices = site.backplane.retained([...keys, ...rooms.flatMap(keysOfRoom)]);
  const joined = new Set(rooms);
  for (const { name, method, params, metadata: kept } of notices) {
    const room = site.audience.roomOf(name);
    if (sent?.has(name) || (room !== undefined && !joined.has(room))) continue;
    // Under the id of its emit, a bus that has heard it once would drop it.
    const metadata = { ...kept, nexusEvent: shortId(), nexusReplayed: true };
    socket.trySend({ jsonrpc: '2.0', method, params, metadata });
  }
}
