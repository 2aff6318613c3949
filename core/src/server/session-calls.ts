import { Code, failure } from '../base/errors';
import { isCount, isTextList } from '../base/predicates';
import { VERSION } from '../transports/wire/control';
import { REFUSED } from '../transports/wire/session';
import type { Bookmark, ResumeParams, Welcome } from '../transports/wire/session';
import type { RoomsParams, RoomsResult } from '../transports/wire/session';
import { sendMissed, sendRetained } from './catch-up';
import type { Client } from './client';
import { serverTime } from './clock';
import { BEHIND } from './closures';
import type { Verdict } from './membership';

// The server's side of the two calls in transports/wire/session.ts.

function checkRooms(method: string, ...lists: unknown[]): void {
  if (!lists.every(isTextList)) throw failure(Code.InvalidParams, 'Invalid list of rooms', method);
}

async function join(client: Client, names: string[]): Promise<Verdict> {
  if (names.length === 0) return { admitted: [], refused: [] };
  const verdict = await client.membership.check(names);
  if (!client.hasEnded) client.membership.join(verdict.admitted);
  return verdict;
}

/** From an older position, a cut would bring the client what these rooms had before it joined. */
function startRooms(client: Client, admitted: string[]): void {
  if (admitted.length > 0) client.tellPosition();
}

export async function changeRooms(
  client: Client,
  { join: joining = [], leave = [] }: Partial<RoomsParams>,
  answer: (result: RoomsResult) => void,
): Promise<void> {
  checkRooms('rooms', joining, leave);
  client.membership.leave(leave);
  client.stopRechecking([...leave, ...joining]);
  const { admitted, refused } = await join(client, joining);
  startRooms(client, admitted);
  sendRetained(client, [], admitted);
  answer({ refused });
  client.recheck(refused);
}

/** The position of a bookmark, if it is one of this user in this log. */
function positionOf(bookmark: Partial<Bookmark>, { identity, site }: Client): number | undefined {
  const isOurs = bookmark.identity === identity && bookmark.epoch === site.backplane.epoch;
  return isOurs && isCount(bookmark.position) ? bookmark.position : undefined;
}

export async function resume(
  client: Client,
  { rooms = [], ...bookmark }: Partial<ResumeParams>,
  answer: (welcome: Welcome) => void,
): Promise<void> {
  const { site, feed, socket, identity } = client;
  const { backplane } = site;
  checkRooms('resume', rooms);
  client.mayResume = false;
  const { admitted, refused } = await join(client, rooms);
  const from = positionOf(bookmark, client);
  // A server that is behind the client would hand it older retained values than it has.
  const isBehind = from !== undefined && from > backplane.head;
  if (isBehind && (await backplane.staysBehind?.(from))) return socket.close(BEHIND);

  // The feed holds what came for the client since it connected, and for its rooms from now on.
  const { epoch, head } = backplane;
  const heldFrom = feed.position;
  const sent = new Set<string>();
  let recovered = false;
  if (from !== undefined && from <= head && !client.hasEnded) {
    if (refused.length > 0) {
      socket.trySend({ jsonrpc: '2.0', method: REFUSED, params: { version: VERSION, refused } });
    }
    feed.position = from;
    recovered = await sendMissed(client, head, sent);
  }
  feed.position = Math.max(feed.position, recovered ? head : heldFrom);

  // Ahead of new events: they move the client's position, which would hide a gap if it is cut now.
  answer({ identity, epoch, position: feed.position, time: serverTime(), recovered, refused });
  // What is held lacks the events that its rooms had during their check. They would be a second gap.
  const hasGap = !recovered && bookmark.epoch !== undefined;
  if (hasGap && admitted.length > 0) await sendMissed(client, head, sent);
  feed.release(sent);
  startRooms(client, admitted);
  sendRetained(client, client.keys, admitted, sent);
  client.recheck(refused);
}
