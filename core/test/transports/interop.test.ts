import { once } from 'node:events';
import {
  JSONRPCClient,
  JSONRPCErrorException,
  JSONRPCServer,
  JSONRPCServerAndClient,
} from 'json-rpc-2.0';
import { Nexus } from 'nexus-bus';
import {
  link,
  MessageNexus,
  MessagePortDriver,
  NexusError,
  WebSocketDriver,
} from 'nexus-bus/transports';
import { Client, Server } from 'rpc-websockets';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { failureOf, never, open, patiently } from './support/wire';
import { connect, serverForTest } from './support/ws-server';

function serveShop(endpoint, notes = []) {
  endpoint.handle('add', ([a, b]) => a + b);
  endpoint.handle('fail', () => Promise.reject(new NexusError('No tea', 418, { pot: 1 })));
  endpoint.onNotification('note', (params) => notes.push(params));
  return endpoint;
}

const noTea = { message: 'No tea', code: 418, data: { pot: 1 } };

describe('json-rpc-2.0', () => {
  function foreign(send) {
    const peer = new JSONRPCServerAndClient(
      new JSONRPCServer({ errorListener() {} }),
      new JSONRPCClient(send),
    );
    peer.addMethod('add', ([a, b]) => a + b);
    peer.addMethod('hang', never);
    peer.addMethod('fail', () =>
      Promise.reject(new JSONRPCErrorException('No tea', 418, { pot: 1 })),
    );
    return peer;
  }

  const media = {
    async 'a WebSocket'() {
      let peer;
      const server = await serverForTest((socket) => {
        peer = foreign((message) => socket.send(JSON.stringify(message)));
        socket.on('message', (data) => peer.receiveAndSend(JSON.parse(data)));
      });
      const endpoint = connect(server.url);
      await vi.waitUntil(() => peer, patiently);
      return [endpoint, peer];
    },
    'a MessagePort'() {
      const { port1, port2 } = new MessageChannel();
      const peer = foreign((message) => port2.postMessage(message));
      port2.on('message', (message) => peer.receiveAndSend(message));
      onTestFinished(() => port2.close());
      return [open(new MessagePortDriver(port1)), peer];
    },
  };

  describe.each(Object.keys(media))('over %s', (medium) => {
    it('is called by an endpoint, and by a linked bus', async () => {
      const [endpoint] = await media[medium]();
      expect(await endpoint.invoke('add', [1, 2])).toBe(3);
      expect(await failureOf(endpoint.invoke('fail'))).toMatchObject(noTea);
      expect((await failureOf(endpoint.invoke('nope'))).code).toBe(-32601);
      await failureOf(endpoint.invoke({ method: 'hang', timeout: 20 }));
      const bus = new Nexus({ requestTimeout: 30_000 });
      link(bus, endpoint, { send: ['add'] });
      expect(await bus.request('add', [3, 4])).toBe(7);
      expect(endpoint.errors).toEqual([]);
    });

    it('calls an endpoint, also in a batch', async () => {
      const [endpoint, peer] = await media[medium]();
      const notes = [];
      serveShop(endpoint, notes);
      peer.notify('note', [1]);
      expect(await peer.request('add', [1, 2])).toBe(3);
      expect(await failureOf(peer.request('fail'))).toMatchObject(noTea);
      const batch = [100, 101].map((id) => ({
        jsonrpc: '2.0',
        id,
        method: 'add',
        params: [id, 1],
      }));
      expect(await peer.requestAdvanced(batch)).toMatchObject([{ result: 101 }, { result: 102 }]);
      expect([notes, endpoint.errors]).toEqual([[[1]], []]);
    });
  });
});

describe('rpc-websockets', () => {
  it('is called by an endpoint, and takes no harm from pings and cancellations', async () => {
    const server = new Server({ host: '127.0.0.1', port: 0 });
    onTestFinished(() => server.close());
    await new Promise((resolve) => server.on('listening', resolve));
    server.register('add', ([a, b]) => a + b);
    server.register('hang', never);
    server.register('fail', () => Promise.reject(noTea));
    const methods = [];
    server.on('connection', (socket) =>
      socket.on('message', (data) => methods.push(JSON.parse(data).method)),
    );

    const endpoint = connect(`ws://127.0.0.1:${server.wss.address().port}`, { heartbeat: 400 });
    expect(await endpoint.invoke('add', [1, 2])).toBe(3);
    expect(await failureOf(endpoint.invoke('fail'))).toMatchObject(noTea);
    await failureOf(endpoint.invoke({ method: 'hang', timeout: 20 }));
    await expect
      .poll(() => methods.slice(3, 5), patiently)
      .toEqual(['rpc.nexus.cancel', 'rpc.nexus.ping']);
    expect(await endpoint.invoke('add', [3, 4])).toBe(7);
    expect(endpoint.errors).toEqual([]);
  });

  it('calls an endpoint, and hears its notifications', async () => {
    const notes = [];
    let endpoint;
    const server = await serverForTest((socket) => {
      endpoint = serveShop(new MessageNexus(new WebSocketDriver({ socket })), notes);
    });
    const client = new Client(server.url, { reconnect: false });
    onTestFinished(() => client.close());
    await once(client, 'open');
    await client.notify('note', [1]);
    expect(await client.call('add', [1, 2])).toBe(3);
    expect(await failureOf(client.call('fail'))).toMatchObject(noTea);
    endpoint.notify('stock', { left: 3 });
    expect([await once(client, 'stock'), notes]).toEqual([[{ left: 3 }], [[1]]]);
  });
});
