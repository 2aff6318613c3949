import { isObject } from '../../base/predicates';
import type { Frame, Message } from './message';

// What the drivers of a port or a window say around the endpoint's frames. Both are notifications
// with a `to` that is no endpoint's, so an endpoint that does not know them passes over them.

const CHANNEL = 'rpc.nexus.channel';
const CLOSED = 'rpc.nexus.closed';

/** Says that the sender is closing the port, which a browser does not tell the other end. */
export const closedNotice = (): Message => ({ jsonrpc: '2.0', method: CLOSED, to: CLOSED });

export const isClosedNotice = (data: unknown): boolean => isObject(data) && data.method === CLOSED;

const addressOf = (channel: string): string => `${CHANNEL}:${channel}`;

/** A frame as it is posted. With no channel, that is the frame itself. */
export const toChannel = (frame: Frame, channel: string | undefined): Frame =>
  channel ? { jsonrpc: '2.0', method: CHANNEL, to: addressOf(channel), params: frame } : frame;

/** The frame in what was posted, or `undefined` if that belongs to another channel. */
export function fromChannel(data: unknown, channel: string | undefined): unknown {
  const { method, to, params } = Object(data) as Message;
  if (method !== CHANNEL) return channel ? undefined : data;
  return channel && to === addressOf(channel) ? params : undefined;
}
