import type { Message } from '../kernel/message';

type Metadata = Readonly<Record<string, unknown>>;

const NO_METADATA: Metadata = /* @__PURE__ */ Object.freeze({});

/** Keys such as `nexusEvent` are the wire protocol's own. */
const isReserved = (key: string): boolean => key.startsWith('nexus');

/** A copy of what users have attached, without the protocol's keys. */
export function withoutReserved(metadata: Metadata): Record<string, unknown> {
  return Object.fromEntries(Object.entries(metadata).filter(([key]) => !isReserved(key)));
}

/** What was attached to a message on this bus, or else what it came with. */
export function metadataOf({ metadata, origin }: Message): Metadata {
  if (metadata) return metadata;
  const received = origin?.envelope.metadata;
  return received ? withoutReserved(received) : NO_METADATA;
}
