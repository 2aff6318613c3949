import { Nexus } from 'nexus-bus';

const bus = new Nexus();
bus.on('visit', () => {});
bus.handle('double', (number) => number * 2);

export default {
  async fetch(request) {
    const [, action, priority] = new URL(request.url).pathname.split('/');
    if (action === 'emit') {
      bus.emit('visit', undefined, { priority });
      return Response.json('emitted');
    }
    return Response.json(await bus.request('double', 21, { priority }).catch(String));
  },
};
