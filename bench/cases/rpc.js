import { makeNames } from '../listeners.js';

export const handlers = Object.fromEntries(
  makeNames(16).map((name) => [name, async ({ amount }) => amount]),
);

export const overPort = (port) => ({
  post: (message) => port.postMessage(message),
  on: (receive) => port.on('message', receive),
});

async function endpointOn(port) {
  const { MessageNexus, MessagePortDriver } = await import('nexus-bus/transports');
  return new MessageNexus(new MessagePortDriver(port));
}

async function comlinkOn(port) {
  const { default: nodeEndpoint } = await import('comlink/dist/esm/node-adapter.mjs');
  return [await import('comlink/dist/esm/comlink.mjs'), nodeEndpoint(port)];
}

/** How each library answers on a port. */
export const serveOn = {
  async nexus(port) {
    const endpoint = await endpointOn(port);
    for (const [name, handler] of Object.entries(handlers)) endpoint.handle(name, handler);
  },
  birpc: async (port) => void (await import('birpc')).createBirpc(handlers, overPort(port)),
  async comlink(port) {
    const [comlink, endpoint] = await comlinkOn(port);
    comlink.expose(handlers, endpoint);
  },
};

/** How each library calls over a port. */
export const connectTo = {
  async nexus(port) {
    const endpoint = await endpointOn(port);
    return (name, params) => endpoint.invoke(name, params);
  },
  async birpc(port) {
    const client = (await import('birpc')).createBirpc({}, overPort(port));
    return (name, params) => client[name](params);
  },
  async comlink(port) {
    const [comlink, endpoint] = await comlinkOn(port);
    const client = comlink.wrap(endpoint);
    return (name, params) => client[name](params);
  },
};
