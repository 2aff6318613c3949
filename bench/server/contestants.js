// The same small app on both libraries. Each has its recovery on, and its heartbeat off, since that
// costs by the second and not by the message.
import { Nexus } from 'nexus-bus';
import { serve } from 'nexus-bus/server';
import { connectToServer } from 'nexus-bus/transports';
import { Server } from 'socket.io';
import { io } from 'socket.io-client';
import { WebSocket } from 'ws';

const HOUR = 3_600_000;

const nexus = {
  serve(server, quote) {
    const bus = new Nexus();
    bus.handle('price:quote', quote);
    serve(bus, {
      server,
      authenticate: ({ url }) => ({ id: new URL(url, 'http://host').searchParams.get('user') }),
      accept: { requests: ['price:quote'] },
      send: ({ id }) => ['news', `user:${id}:**`],
      heartbeat: HOUR,
    });
    return {
      broadcast: (payload) => bus.emit('news', payload),
      tell: (user, payload) => bus.emit(`user:${user}:note`, payload),
    };
  },

  connect(port, user, onEvent) {
    const bus = new Nexus({ defaultPriority: 'critical', requestTimeout: 60_000 });
    bus.on('news', onEvent);
    bus.on(`user:${user}:note`, onEvent);
    return new Promise((resolve) => {
      const request = (params) => bus.request('price:quote', params);
      connectToServer(bus, {
        url: `ws://127.0.0.1:${port}/bus?user=${user}`,
        WebSocket,
        send: ['price:quote'],
        accept: ['news', 'user:**'],
        heartbeat: Infinity,
        onStatus: (status) => status === 'online' && resolve({ request, end: () => bus.destroy() }),
      });
    });
  },
};

const socketIo = {
  serve(server, quote) {
    const sockets = new Server(server, { connectionStateRecovery: {}, pingInterval: HOUR });
    sockets.on('connection', (socket) => {
      socket.join(`user:${socket.handshake.query.user}`);
      socket.on('price:quote', (params, answer) => answer(quote(params)));
    });
    return {
      broadcast: (payload) => sockets.emit('news', payload),
      tell: (user, payload) => sockets.to(`user:${user}`).emit('note', payload),
    };
  },

  connect(port, user, onEvent) {
    const options = { transports: ['websocket'], forceNew: true, query: { user } };
    const socket = io(`ws://127.0.0.1:${port}`, options).on('news', onEvent).on('note', onEvent);
    const request = (params) => socket.emitWithAck('price:quote', params);
    return new Promise((resolve) => {
      socket.once('connect', () => resolve({ request, end: () => socket.close() }));
    });
  },
};

export const contestants = { nexus, socketIo };
