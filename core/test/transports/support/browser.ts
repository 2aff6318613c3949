import { bundle } from '../../../../tests/support/bundle';
import { serve } from '../../../../tests/support/serve';

const library = `
  import * as bus from 'nexus-bus';
  import * as transports from 'nexus-bus/transports';
  import * as contract from './core/test/transports/support/contract';
  Object.assign(globalThis, bus, transports, contract);
  globalThis.addFrame = (src) =>
    document.body.appendChild(Object.assign(document.createElement('iframe'), { src }));
  globalThis.endpointOn = (driver) => new MessageNexus(driver, { timeout: 30000 });
  globalThis.pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
`;

const page = (script = '') =>
  `<!doctype html><title>Test</title><body><script type="module">import '/library.js';${script}</script>`;

/** A site of its own origin, whose pages and workers have the library in their globals. */
export async function serveSite() {
  return serve({
    '/library.js': await bundle(library),
    '/': page(),
    '/other': page(),
    '/tab': page(`serveContract(endpointOn(new BroadcastDriver({ channel: 'contract' })));`),
    // For a frame or a popup: ?parent=<origin>&wait=<ms>
    '/child': page(`
      const query = new URLSearchParams(location.search);
      await pause(Number(query.get('wait')));
      serveContract(globalThis.far = endpointOn(new PostMessageDriver(opener ?? parent, query.get('parent'))));
      far.handle('reload', () => new Promise(() => location.reload()));`),
    '/worker.js': `
      import '/library.js';
      await pause(Number(new URLSearchParams(location.search).get('wait')));
      const far = endpointOn(new MessagePortDriver(self));
      serveContract(far);
      far.handle('quit', () => new Promise(() => self.close()));
      far.handle('stumble', () => void setTimeout(() => { throw new Error('Stumbled'); }));`,
    '/shared-worker.js': `
      import '/library.js';
      onconnect = ({ ports }) => serveContract(endpointOn(new MessagePortDriver(ports[0])));`,
  });
}
