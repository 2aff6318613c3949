import { guard } from '../../base/guard';
import { invoke } from './invocations';
import { report } from './monitor';
import { toInvokeOptions, type InvokeOptions } from './options';
import { flush } from './post';
import { isConnected } from './queue';
import type { Connection, Endpoint } from './state';

export type ConnectListener = (context: {
  invoke: (first: string | InvokeOptions, params?: unknown) => Promise<unknown>;
}) => unknown;

/** Calls an `onConnect` listener, and holds the queue until it has ended. */
export function runOnConnect(endpoint: Endpoint, listener: ConnectListener): void {
  const connection = endpoint.connection!;
  const release = (): void => {
    connection.holds--;
    sendWaiting(endpoint);
  };
  const fail = (error: unknown): void => {
    report(endpoint, error);
    release();
  };
  const invokeAhead = (first: string | InvokeOptions, params?: unknown): Promise<unknown> =>
    invoke(endpoint, toInvokeOptions(first, params), { onlyOn: connection });
  connection.holds++;
  guard(() => listener({ invoke: invokeAhead }), fail, release);
}

/** Call this when the peer may have become reachable. It sends what waits. */
export function openConnection(endpoint: Endpoint): void {
  if (!endpoint.connection && isConnected(endpoint)) {
    // Held from the start, so that a listener which is done at once does not let the queue go.
    const connection: Connection = { holds: 1 };
    endpoint.connection = connection;
    endpoint.lastLoss = undefined;
    for (const { fn } of [...endpoint.onConnect]) {
      if (endpoint.connection === connection) runOnConnect(endpoint, fn);
    }
    connection.holds--;
  }
  sendWaiting(endpoint);
}

function sendWaiting(endpoint: Endpoint): void {
  flush(endpoint);
  if (endpoint.connection?.holds === 0) endpoint.onOpen?.forEach((listener) => listener());
}
