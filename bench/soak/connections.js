import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { Nexus } from 'nexus-bus';
import { serve } from 'nexus-bus/server';
import { WebSocket } from 'ws';

const USERS = 100_000;
const AT_ONCE = 100;
/** The server keeps the outcome of a request for a minute. */
const MEMORY_MS = 60_000;

/** Says what `connectToServer` would, at a fraction of the cost of a bus. Every other one is cut. */
async function visit(port, user) {
  const socket = new WebSocket(`ws://127.0.0.1:${port}/bus?nexus=1`, { headers: { user } });
  const call = (id, method, params, metadata) =>
    socket.send(JSON.stringify({ jsonrpc: '2.0', id, method, params, metadata }));
  const heard = [];
  await once(socket, 'open');
  call(1, 'rpc.nexus.resume', { rooms: [`ticket:${user}`] });
  call(2, 'tickets:reply', { user }, { nexusKey: `nexus:${user}` });
  await new Promise((resolve) => {
    socket.on('message', (data) => {
      const { id, method } = JSON.parse(data);
      if (method?.startsWith('ticket:')) heard.push(method);
      if (id === 2) resolve();
    });
  });
  assert.deepEqual(heard, [`ticket:${user}:updated`]);
  if (user % 2) socket.close();
  else socket.terminate();
  await once(socket, 'close');
}

/** 100,000 users who each connect to `serve`, join a room, make a request, hear an event and go. */
export async function connections() {
  const bus = new Nexus({ requestTimeout: 60_000 });
  const server = createServer();
  const served = serve(bus, {
    server,
    authenticate: ({ headers }) => ({ id: headers.user }),
    accept: ['tickets:reply'],
    send: ({ id }) => [`user:${id}:**`],
    rooms: { 'ticket:*': ({ id }, ticket) => id === ticket },
    recovery: { maxAge: MEMORY_MS },
  });
  bus.handle('tickets:reply', ({ user }) => void bus.emit(`ticket:${user}:updated`));
  let left = 0;
  served.onDisconnect(() => left++);
  await once(server.listen(0, '127.0.0.1'), 'listening');

  let next = 0;
  const visitInTurn = async () => {
    while (next < USERS) await visit(server.address().port, next++);
  };
  await Promise.all(Array.from({ length: AT_ONCE }, visitInTurn));
  await sleep(MEMORY_MS + 2000);
  assert.equal(left, USERS);
  return { alive: [bus, served], close: () => server.close() };
}
