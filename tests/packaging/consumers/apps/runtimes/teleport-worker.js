import { Nexus } from 'nexus-bus';

const near = new Nexus({ teleport: (name, payload) => far.feed(name, payload) });
const far = new Nexus({ teleport: (name, payload) => near.feed(name, payload) });
far.handle('double', (number) => number * 2);

export default { fetch: async () => Response.json(await near.request('double', 21)) };
