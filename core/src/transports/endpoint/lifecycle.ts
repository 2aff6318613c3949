import { ensure } from '../../base/check';
import type { BaseDriver } from '../drivers/base-driver';
import { Logger } from '../logger';
import { destroyed, giveUp } from './calls';
import { createDedupeStore } from './dedupe';
import { abandon } from './handlers';
import { report } from './monitor';
import { checked, type MessageNexusOptions } from './options';
import { end, greet, statusChanged } from './presence';
import { receive } from './receive';
import type { Endpoint } from './state';

/** 64 random bits in up to 13 characters. Two of these ride on every call, where length is time. */
const shortId = (): string => crypto.getRandomValues(new BigUint64Array(1))[0]!.toString(36);

export function createEndpoint(driver: BaseDriver, options: MessageNexusOptions): Endpoint {
  ensure(driver?.attach, 'driver', driver);
  ensure(!driver.host, 'driver (it is in use)', driver);
  const endpoint: Endpoint = {
    instanceId: shortId(),
    timeout: 10_000,
    logger: new Logger(),
    loggerEnabled: false,
    logLevel: 'info',
    maxQueueSize: 1000,
    maxMessageSize: 2 ** 24,
    envelope: true,
    exposeStack: driver.trusted,
    dedupe: createDedupeStore(),
    ...checked(options),
    driver,
    ended: driver.status === 'closed',
    sharesStore: !!options.dedupe,
    queue: new Set(),
    outgoing: new Set(),
    incoming: new Set(),
    calls: new Map(),
    prefix: shortId(),
    serial: 0,
    resolved: 0,
    handlers: new Map(),
    listeners: new Map(),
    links: new Set(),
    running: new Map(),
    onMetrics: new Set(),
    onError: new Set(),
    metrics: {
      messagesSent: 0,
      messagesReceived: 0,
      messagesFailed: 0,
      pendingMessages: 0,
      queuedMessages: 0,
      totalLatency: 0,
      averageLatency: 0,
    },
  };
  driver.attach({
    instanceId: endpoint.instanceId,
    maxMessageSize: endpoint.maxMessageSize,
    receive: (data) => receive(endpoint, data),
    onStatus: () => statusChanged(endpoint),
    reportError: (error) => report(endpoint, error),
  });
  // Not at once: an endpoint that is made and destroyed in one go should not disturb the peer.
  queueMicrotask(() => greet(endpoint));
  return endpoint;
}

export function destroy(endpoint: Endpoint): void {
  endpoint.destroyed = true;
  for (const call of endpoint.calls.values())
    giveUp(endpoint, call, destroyed(call.options.method));
  abandon(endpoint, !endpoint.sharesStore);
  endpoint.driver.destroy();
  // A custom driver may not have said that it is closed.
  end(endpoint);
}
