import { checkOptions, ensure } from '../../base/check';
import { shortId } from '../../base/ids';
import { Queue } from '../../base/queue';
import type { BaseDriver } from '../drivers/base-driver';
import { Logger } from '../logger';
import { MAX_MESSAGE_SIZE } from '../wire/text';
import { sendBurst } from './bursts';
import { createStore } from './dedupe';
import { abandonRuns } from './handlers';
import { createChain } from './interceptors';
import { InvocationTable } from './invocation-table';
import { destroyed, giveUp } from './invocations';
import { frameLost } from './losses';
import { report } from './monitor';
import { openConnection } from './on-connect';
import { RULES, type MessageNexusOptions } from './options';
import { end, greet, statusChanged } from './presence';
import { receive } from './receive';
import { WaitingTries } from './running-calls';
import type { Endpoint } from './state';

/** The calls of one client that a server works on at a time. It is the size of the largest batch. */
const MAX_IN_FLIGHT = 10_000;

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
    maxMessageSize: options.maxMessageSize ?? MAX_MESSAGE_SIZE,
    envelope: options.envelope ?? true,
    exposeStack: options.exposeStack ?? driver.trusted,
    dedupe: options.dedupe ?? createStore(),
    identity: options.identity,
    driver,
    ended: driver.status === 'closed',
    destroyed: false,
    peerListens: false,
    saidHello: false,
    connection: undefined,
    lastLoss: undefined,
    onConnect: new Set(),
    closing: undefined,
    onIdle: undefined,
    sharesStore: options.dedupe !== undefined,
    queue: new Set(),
    flushing: false,
    outgoing: createChain(),
    departing: createChain(),
    incoming: createChain(),
    intercepting: 0,
    timesCleared: 0,
    peerTakesBursts: false,
    burst: undefined,
    inbox: new Queue(),
    complained: false,
    invocations: new InvocationTable(),
    resolvedCount: 0,
    handlers: new Map(),
    listeners: new Map(),
    links: new Set(),
    orphaned: undefined,
    answering: undefined,
    singleTries: new WaitingTries(),
    unanswered: 0,
    maxInFlight: driver.accepted ? MAX_IN_FLIGHT : Infinity,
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
  if (driver.accepted && !options.identity) endpoint.dedupe.noteAnonymous?.();
  driver.attach({
    instanceId: endpoint.instanceId,
    maxMessageSize: endpoint.maxMessageSize,
    receive: (data) => receive(endpoint, data),
    onStatus: (detail) => statusChanged(endpoint, detail),
    frameLost: (frame, error) => frameLost(endpoint, frame, error),
    methodOf: ({ id }) => (endpoint.answering?.id === id ? endpoint.answering?.method : undefined),
    awaits: ({ id }) => endpoint.invocations.get(id) !== undefined,
    reportError: (error) => report(endpoint, error),
  });
  openConnection(endpoint);
  // Not at once: an endpoint that is made and destroyed in one go should not disturb the peer.
  queueMicrotask(() => greet(endpoint));
  return endpoint;
}

export function destroy(endpoint: Endpoint): void {
  endpoint.destroyed = true;
  sendBurst(endpoint);
  for (const invocation of endpoint.invocations.values()) {
    giveUp(endpoint, invocation, destroyed(invocation.options.method));
  }
  abandonRuns(endpoint, { spareRepeatable: endpoint.sharesStore });
  endpoint.driver.destroy();
  // A custom driver may not have said that it is closed.
  end(endpoint);
}
