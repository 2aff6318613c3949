import { check } from '../../base/check';
import { endScope, type Scope } from '../../base/scope';
import type { BaseDriver } from '../drivers/base-driver';
import type { Registry } from '../register';
import { createCaller, destroyed, type Caller } from './caller';
import { createInbox } from './inbox';
import type { Interceptor } from './interceptors';
import { createMonitor, type Monitor } from './monitor';
import {
  toConfig,
  type Config,
  type MessageNexusOptions,
  type NotificationOptions,
} from './options';
import { createOutbox, disconnected, type Outbox } from './outbox';
import { createPresence } from './presence';
import { createReplies } from './replies';
import { createResponder, type Responder } from './responder';
import { compose, createSender } from './sender';

// Out: caller or replies, sender (interceptors), outbox (queue), driver.
// In: driver, inbox (checks, interceptors), caller or responder.

/** The parts of an endpoint. As a scope it ends when the driver closes for good. */
export interface Parts extends Scope {
  driver: BaseDriver;
  config: Config;
  monitor: Monitor;
  outbox: Outbox;
  caller: Caller;
  responder: Responder;
  outgoing: Registry<Interceptor>;
  incoming: Registry<Interceptor>;
  /** A failure goes to `onError`, and also to `tell`. */
  notify(options: NotificationOptions, tell?: (error: unknown) => void): void;
  destroy(): void;
}

export function assemble(driver: BaseDriver, options: MessageNexusOptions): Parts {
  check(!!driver?.attach && !driver.host, 'driver', 'a BaseDriver that is not in use', driver);
  const config = toConfig(driver, options);
  const { instanceId, maxMessageSize } = config;
  const outgoing: Registry<Interceptor> = new Set();
  const incoming: Registry<Interceptor> = new Set();
  const monitor = createMonitor(config);
  const presence = createPresence(driver, config, (peerLost) => {
    monitor.log?.('info', presence.isReady() ? 'Online' : 'Offline');
    if (driver.status === 'closed') endScope(parts);
    if (peerLost) {
      caller.peerLost();
      responder.abandon(disconnected(instanceId));
    }
    outbox.flush();
  });
  const outbox = createOutbox(driver, config, monitor, presence.isReady);
  const send = createSender(config, outbox, outgoing);
  const caller = createCaller(config, monitor, outbox, send);
  const responder = createResponder(config, monitor);
  const replies = createReplies(driver, config, monitor, outbox, send);

  const parts: Parts = {
    ended: driver.status === 'closed',
    cleanups: undefined,
    driver,
    config,
    monitor,
    outbox,
    caller,
    responder,
    outgoing,
    incoming,
    notify(notification, tell) {
      const message = compose(notification, instanceId);
      send({
        frame: message,
        fail(error) {
          monitor.report(error, { message }, !!tell);
          tell?.(error);
        },
      });
    },
    destroy() {
      caller.destroy();
      // With a shared store, a further try can reach a run through another endpoint.
      responder.abandon(destroyed(instanceId), !options.dedupe);
      driver.destroy();
    },
  };

  driver.attach({
    instanceId,
    maxMessageSize,
    receive: createInbox(driver, config, monitor, presence, caller, responder, replies, incoming),
    statusChanged: presence.statusChanged,
    report: monitor.report,
  });
  return parts;
}
