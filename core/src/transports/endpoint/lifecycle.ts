import { checkOptions, ensure } from '../../base/check';
import { shortId } from '../../base/ids';
import type { BaseDriver } from '../drivers/base-driver';
import { Logger } from '../logger';
import { createDedupeStore } from './dedupe';
import { abandonRuns } from './handlers';
import { createChain } from './interceptors';
import { destroyed, giveUp } from './invocations';
import { report } from './monitor';
import { RULES, type MessageNexusOptions } from './options';
import { end, greet, statusChanged } from './presence';
import { receive } from './receive';
import type { Endpoint } from './state';

export function createEndpoint(driver: BaseDriver, options: MessageNexusOptions): Endpoint {
  ensure(driver?.attach, 'driver', driver);
  ensure(!driver.host, 'driver (it is in use)', driver);
  checkOptions(options, RULES);
  const endpoint: Endpoint = {
    instanceId: options.instanceId ?? shortId(),
    timeout: options.timeout ?? 10_000,
    logger: options.logger ?? new Logger(),
    loggerEnabled: options.loggerEnabled ?? false,
    logLevel: options.logLevel ?? 'info',
    maxQueueSize: options.maxQueueSize ?? 1000,
    maxMessageSize: options.maxMessageSize ?? 2 ** 24,
    envelope: options.envelope ?? true,
    exposeStack: options.exposeStack ?? driver.trusted,
    dedupe: options.dedupe ?? createDedupeStore(),
    driver,
    ended: driver.status === 'closed',
    destroyed: false,
    peerListens: false,
    saidHello: false,
    sharesStore: options.dedupe !== undefined,
    queue: new Set(),
    flushing: false,
    outgoing: createChain(),
    incoming: createChain(),
    invocations: new Map(),
    idPrefix: shortId(),
    idCount: 0,
    resolvedCount: 0,
    handlers: new Map(),
    listeners: new Map(),
    links: new Set(),
    running: new Map(),
    onMetrics: new Set(),
    metricsScheduled: false,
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
  for (const invocation of endpoint.invocations.values()) {
    giveUp(endpoint, invocation, destroyed(invocation.options.method));
  }
  abandonRuns(endpoint, { spareRepeatable: endpoint.sharesStore });
  endpoint.driver.destroy();
  // A custom driver may not have said that it is closed.
  end(endpoint);
}
