import { Nexus } from 'nexus-bus';
import { link, MessagePortDriver, WebSocketDriver } from 'nexus-bus/transports';
import { onTestFinished } from 'vitest';
import { open } from './wire';
import { serverForTest } from './ws-server';

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

export function busForTest(options = {}) {
  const bus = new Nexus({ onError() {}, ...options });
  onTestFinished(() => bus.destroy());
  return bus;
}

/** Two endpoints on a `MessageChannel`. */
export function portPair(first = {}, second = {}) {
  const { port1, port2 } = new MessageChannel();
  onTestFinished(() => port1.close());
  return [
    Object.assign(open(new MessagePortDriver(port1), first), { port: port1 }),
    Object.assign(open(new MessagePortDriver(port2), second), { port: port2 }),
  ];
}

/** Links `near` to `far` over a port, for all requests. */
export function linkByPort(near, far, options = {}) {
  const ends = portPair();
  link(near, ends[0], { send: ['**'], ...options });
  link(far, ends[1], { accept: ['**'] });
  return ends;
}

/** A WebSocket server with an endpoint for each client, whose identity is the path of its URL. */
export async function serveEndpoints(setUp, options = {}) {
  const endpoints = [];
  const server = await serverForTest((socket, request) => {
    const identity = request.url.slice(1) || undefined;
    const endpoint = open(new WebSocketDriver({ socket }), { identity, ...options });
    endpoints.push(endpoint);
    setUp(endpoint, identity);
  });
  return Object.assign(server, { endpoints });
}
