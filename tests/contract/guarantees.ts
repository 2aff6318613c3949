/** Where the media differ. What is not listed here holds on all of them. */
export interface Guarantees {
  /** Whether requests cross, and not only events. */
  requests: boolean;
  /** Whether streams cross. They fail as requests do. */
  streams: boolean;
  /** Whether retained names are handed to a bus that joins later. */
  handOver: boolean;
  /** Whether a clear crosses between two buses that exchange a name both ways. */
  clears?: true;
  /** How a payload, a result or a chunk crosses. */
  values: 'clone' | 'json' | 'reference';
  /** Whether `transfer` moves a buffer. */
  transfer: boolean;
  /** Whether a request can be retried, and runs once under its key. */
  keys: boolean;
  /** What a request fails with when its answer can't be sent. */
  badAnswer?: 'InvalidResponse' | 'SendFailed';
  /** What a request in flight fails with when the peer's thread, frame, tab or process ends. */
  peerEnds?: 'Disconnected' | 'Timeout';
  /** The same, when the bus whose handler has the request is destroyed. */
  busDestroyed?: 'Disconnected' | 'Destroyed';
}

const link = {
  requests: true,
  streams: true,
  handOver: true,
  keys: true,
  transfer: false,
  badAnswer: 'InvalidResponse',
  busDestroyed: 'Disconnected',
} as const;
const port: Guarantees = { ...link, values: 'clone', transfer: true, peerEnds: 'Disconnected' };
const socket: Guarantees = { ...link, values: 'json', peerEnds: 'Disconnected' };

export const guarantees = {
  'worker thread': port,
  'Web Worker': port,
  'same-site frame': port,
  'cross-site frame': port,
  'WebSocket from Node': socket,
  'WebSocket from a page': socket,
  NATS: { ...link, values: 'json', peerEnds: 'Timeout' },
  'linked tabs': { ...link, values: 'clone', peerEnds: 'Timeout' },
  // Both buses are in one context, so neither outlives the other's.
  mitt: { ...link, values: 'reference' },
  // Over the port of a worker thread. How values cross is up to the channel.
  teleport: {
    requests: true,
    streams: false,
    handOver: false,
    values: 'clone',
    transfer: false,
    keys: false,
    badAnswer: 'SendFailed',
    peerEnds: 'Timeout',
    busDestroyed: 'Destroyed',
  },
  crossTabName: {
    requests: false,
    streams: false,
    handOver: true,
    clears: true,
    values: 'clone',
    transfer: false,
    keys: false,
  },
} satisfies Record<string, Guarantees>;

export type MediumName = keyof typeof guarantees;
