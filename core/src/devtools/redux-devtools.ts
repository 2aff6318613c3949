import type { AnyBus, Subscription } from 'nexus-bus';
import { checkOptions } from '../base/check';
import { toSubscription } from '../base/subscription';
import { requireTracing } from './require-tracing';
import { encode } from './recording/encode';

export interface ReduxDevtoolsOptions {
  /** The name of the bus in the extension's list of instances. Default: `'Nexus'`. */
  name?: string;
}

interface Extension {
  connect(config: object): {
    init(state: unknown): void;
    send(action: { type: string; payload: unknown }, state: unknown): void;
    unsubscribe(): void;
  };
}

/**
 * Shows events, requests, replies, drops and errors as actions in the Redux DevTools extension.
 * Where that is not installed, it does nothing.
 * @throws TypeError if given no bus with `tracing()`.
 */
export function connectReduxDevtools(
  bus: AnyBus<'tracing'>,
  options: ReduxDevtoolsOptions = {},
): Subscription {
  requireTracing(bus);
  const { name = 'Nexus' } = checkOptions(options, { name: (name) => typeof name === 'string' });
  const { __REDUX_DEVTOOLS_EXTENSION__: extension } = globalThis as {
    __REDUX_DEVTOOLS_EXTENSION__?: Extension;
  };
  if (!extension) return toSubscription(() => {});

  // Features that are not named are off: a bus has no state to travel back to.
  const monitor = extension.connect({ name, features: { pause: true, export: true } });
  const state = (): object => ({ listeners: bus.listenerCount() });
  // Encoded, since the extension's JSON would turn a Map or an Error into `{}`.
  const send = (type: string, value: unknown): void =>
    monitor.send({ type, payload: encode(value).json }, state());
  monitor.init(state());

  const untrace = bus.trace((record) => {
    if (record.type === 'emit') send(record.event, record.payload);
    else if (record.type === 'request') send(`${record.event} (request)`, record.payload);
    else if (record.type === 'drop') send(`${record.event} (dropped)`, record.payload);
    else if (record.type === 'error') send(`${record.event} (error)`, record.error);
    else if (record.type === 'destroy') monitor.unsubscribe();
    else if (record.type === 'reply') {
      send(`${record.event} (${record.ok ? 'reply' : 'rejected'})`, record.value);
    }
  });
  return toSubscription(() => {
    untrace();
    monitor.unsubscribe();
  });
}
