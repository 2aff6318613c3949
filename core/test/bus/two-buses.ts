import type { Connection, Nexus, NexusOptions, Peer } from 'nexus-bus';
import { link, MessageNexus, MessagePortDriver } from 'nexus-bus/transports';
import { onTestFinished } from 'vitest';
import { setup } from './harness';

/** The first two cross a `MessageChannel`. With the others, one bus calls the other directly. */
export const WAYS = ['link', 'teleport', 'direct teleport', 'connect'] as const;
export type Way = (typeof WAYS)[number];

function openChannel() {
  const { port1, port2 } = new MessageChannel();
  onTestFinished(() => port1.close());
  return [port1, port2] as const;
}

/** Links two buses. `send` lists what goes from `near` to `far`; everything comes back. */
export function linkBuses(near: Nexus, far: Nexus, send = ['**']) {
  const [nearEnd, farEnd] = openChannel().map(
    (port) => new MessageNexus(new MessagePortDriver(port)),
  );
  onTestFinished(() => [nearEnd, farEnd].forEach((endpoint) => endpoint!.destroy()));
  link(near, nearEnd!, { send, accept: ['**'] });
  link(far, farEnd!, { send: ['**'], accept: ['**'] });
}

function peerOf(connection: () => Connection): Peer {
  return {
    event: (name, payload) => connection().emit(name, payload),
    request: (name, payload, { signal, timeout }) =>
      connection().request(name, payload, { signal, timeout }),
  };
}

function connectBuses(near: Nexus, far: Nexus) {
  const intoNear: Connection = near.connect(peerOf(() => intoFar));
  const intoFar: Connection = far.connect(peerOf(() => intoNear));
}

function setupOnPort(port: MessagePort, options: NexusOptions) {
  const { bus } = setup({ ...options, teleport: (...message) => port.postMessage(message) });
  port.onmessage = ({ data: [name, payload] }) => bus.feed(name, payload);
  return bus;
}

/** Two buses between which every event and request crosses. */
export function setupPair(
  way: Way,
  nearOptions: NexusOptions = {},
  farOptions = nearOptions,
): { near: Nexus; far: Nexus } {
  if (way === 'teleport') {
    const [nearPort, farPort] = openChannel();
    return { near: setupOnPort(nearPort, nearOptions), far: setupOnPort(farPort, farOptions) };
  }
  if (way === 'direct teleport') {
    const near: Nexus = setup({ ...nearOptions, teleport: (...sent) => far.feed(...sent) }).bus;
    const far: Nexus = setup({ ...farOptions, teleport: (...sent) => near.feed(...sent) }).bus;
    return { near, far };
  }
  const [near, far] = [setup(nearOptions).bus, setup(farOptions).bus];
  if (way === 'link') linkBuses(near, far);
  else connectBuses(near, far);
  return { near, far };
}
