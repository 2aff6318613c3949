import { Worker } from 'node:worker_threads';
import { bundle } from '../../../../tests/support/bundle';

/** A module's text as one CommonJS script. It may `await`, below its imports. */
export const nodeScript = (imports, body) =>
  bundle(`${imports}\n(async () => { ${body} })();`, { platform: 'node', format: 'cjs' });

/** A worker thread in which `connect()` gives an endpoint to its parent. */
export async function startThread(body) {
  const imports = `
    import { parentPort } from 'node:worker_threads';
    import { MessageNexus, MessagePortDriver } from 'nexus-bus/transports';
    import { serveContract } from './core/test/transports/support/contract';
    const connect = () => new MessageNexus(new MessagePortDriver(parentPort));`;
  return new Worker(await nodeScript(imports, body), { eval: true });
}
