import { Nexus } from 'nexus-bus';
import { link, MessageNexus, MessagePortDriver } from 'nexus-bus/transports';
import { onTestFinished } from 'vitest';

/** Two buses with a real `MessageChannel` between them, which clones as a worker's port does. */
export function busesAcrossPort() {
  const { port1, port2 } = new MessageChannel();
  const [near, far] = [port1, port2].map((port) => {
    const bus = new Nexus({ teleport: (event, payload) => port.postMessage([event, payload]) });
    port.onmessage = ({ data }) => bus.feed(data[0], data[1]);
    onTestFinished(() => {
      bus.destroy();
      port.close();
    });
    return bus;
  });
  return { near: near!, far: far! };
}

/** Two buses that mirror their events as two tabs do. */
export function busesAcrossTabs() {
  const options = { crossTabName: crypto.randomUUID() };
  const [near, far] = [new Nexus(options), new Nexus(options)];
  onTestFinished(() => [near, far].forEach((bus) => bus.destroy()));
  return { near, far };
}

/** Two buses that are linked over a real `MessageChannel`. Each knows the other as its `context`. */
export function busesAcrossLink(near = new Nexus(), far = new Nexus()) {
  const { port1, port2 } = new MessageChannel();
  const sides = [
    { bus: near, port: port1, context: 'far' },
    { bus: far, port: port2, context: 'near' },
  ];
  for (const { bus, port, context } of sides) {
    const endpoint = new MessageNexus(new MessagePortDriver(port));
    link(bus, endpoint, { send: ['**'], accept: ['**'], context });
    onTestFinished(() => {
      bus.destroy();
      endpoint.destroy();
      port.close();
    });
  }
  return { near, far, cutLine: () => port2.close() };
}
