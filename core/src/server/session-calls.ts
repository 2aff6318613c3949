import { Code, failure } from '../base/errors';
import { isCount } from '../base/predicates';
import { VERSION } from '../transports/wire/control';
import { REFUSED } from '../transports/wire/session';
import type { ResumeParams, RoomsParams, RoomsResult, Welcome } from '../transports/wire/session';
import { sendMissed, sendRetained } from './catch-up';
import type { Client } from './client';
import { serverTime } from './clock';
import { isKeyList } from './options';

// The server's side of the two calls in transports/wire/session.ts.

function checkRooms(method: string, ...lists: unknown[]): void {
  if (!lists.every(isKeyList)) throw failure(Code.InvalidParams, 'Invalid list of rooms', method);
}

async function join(
  client: Client,
  names: string[],
): Promise<RoomsResult & { admitted: string[] }> {
  if (names.length === 0) return { admitted: [], refused: [] };
  const verdict = await client.membership.check(names);
  if (!client.hasEnded) client.membership.join(verdict.admitted);
  return verdict;
}

export async function changeRooms(
  client: Client,
  { join: joining = [], leave = [] }: Partial<RoomsParams>,
  answer: (result: RoomsResult) => void,
): Promise<void> {
  checkRooms('rooms', joining, leave);
  client.membership.leave(leave);
  const { admitted, refused } = await join(client, joining);
  sendRetained(client, [], admitted);
  answer({ refused });
}

export async function resume(
  client: Client,
  { rooms = [], ...bookmark }: Partial<ResumeParams>,
  answer: (welcome: Welcome) => void,
): Promise<void> {
  const { site, feed, identity } = client;
  const { backplane } = site;
  checkRooms('resume', rooms);
  client.mayResume = false;
  const { admitted, refused } = await join(client, rooms);
  const isOurs = (): boolean =>
    bookmark.identity === identity &&
    bookmark.epoch === backplane.epoch &&
    isCount(bookmark.position);
  // The client may come from a server that is further on.
  if (backplane.reach && isOurs()) await backplane.reach(bookmark.position!);

  // The feed holds what came for the client since it connected, and for its rooms from now on.
  const { epoch, head } = backplane;
  const heldFrom = feed.position;
  const mayRecover = isOurs() && bookmark.position! <= head && !client.hasEnded;
  const sent = new Set<string>();
  if (mayRecover && refused.length > 0) {
    client.socket.trySend({
      jsonrpc: '2.0',
      method: REFUSED,
      params: { version: VERSION, refused },
    });
  }
  if (mayRecover) feed.position = bookmark.position!;
  const recovered = mayRecover && (await sendMissed(client, head, sent));
  feed.position = Math.max(feed.position, recovered ? head : heldFrom);

  // Ahead of new events: they move the client's position, which would hide a gap if it is cut now.
  answer({ identity, epoch, position: feed.position, time: serverTime(), recovered, refused });
  // So that a gap is in one piece: what is held lacks the events of rooms that were being checked.
  if (!recovered && bookmark.epoch && admitted.length) await sendMissed(client, head, sent);
  feed.release(sent);
  sendRetained(client, client.keys, admitted, sent);
}
