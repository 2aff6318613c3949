import type { MessageId } from './message';

// What `connectToServer` and `serve` say to each other, beyond what a link does.
//
// 1. The client connects with `SESSION_QUERY` in its URL. The server holds its events back.
// 2. The client calls `resume`, with where it has got to and the rooms that it wants.
// 3. The server checks the rooms, sends the events that were missed, and answers with a `Welcome`.
// 4. New events follow. Each has its position in the log, and `position` tells of those that were
//    for others. `rooms` joins and leaves.

export const SESSION_QUERY = 'nexus=1';

export const RESUME = 'rpc.nexus.resume';
export const ROOMS = 'rpc.nexus.rooms';
export const POSITION = 'rpc.nexus.position';
/** Names refused rooms ahead of the missed events, which move the position past those rooms' own. */
export const REFUSED = 'rpc.nexus.refused';
/** The server has checked rooms again whose function had failed, and has an answer now. */
export const RECHECKED = 'rpc.nexus.rechecked';
/** The server is closing, and has not looked at this call. It may go to a successor as a new one. */
export const DEFERRED = 'rpc.nexus.deferred';

/** The close code for a client that `authenticate` has refused. */
export const UNAUTHENTICATED = 4401;
/** The error code for a room that is refused, and for a request of an earlier user. */
export const FORBIDDEN = 403;

/** Where a client has got to. Positions of different epochs have nothing to do with each other. */
export interface Bookmark {
  identity: string;
  epoch: string;
  position: number;
}

export interface ResumeParams extends Partial<Bookmark> {
  rooms: string[];
}

export interface RoomsParams {
  join: string[];
  leave: string[];
}

export interface RoomRefusal {
  room: string;
  code: number;
}

export interface RoomsResult {
  refused: RoomRefusal[];
}

export interface RecheckedParams extends RoomsResult {
  admitted: string[];
}

export interface PositionParams {
  position: number;
  /** The server's clock, in ms. */
  time: number;
}

export interface Welcome extends Bookmark, PositionParams, RoomsResult {
  /** Whether the client has had all that it missed. */
  recovered: boolean;
}

export interface DeferredParams {
  id: MessageId;
}

/** As `nexusSentAt` on a call that is sent again: no server can have had it before this time. */
export interface SentAt {
  epoch: string;
  time: number;
}
