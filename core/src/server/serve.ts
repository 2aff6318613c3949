import type { AnyBus, ContextOf, EventsOf, RequestsOf } from 'nexus-bus';
import { checkOptions, ensure } from '../base/check';
import { isAmount, isText } from '../base/predicates';
import type { Subscription } from '../base/subscription';
import { requirePeers } from '../transports/link/link';
import { register } from '../transports/register';
import { BusServer } from './bus-server';
import { toSettings, type Identified, type ServeOptions } from './options';

/** A bus that is being served. */
export interface Served<User = Identified> {
  /** Calls `listener` for each connection that is let in. What it throws goes to `onError`. */
  onConnect(listener: (user: User) => unknown): Subscription;
  /** Calls `listener` when such a connection has ended. */
  onDisconnect(listener: (user: User) => unknown): Subscription;
  /**
   * Ends the connections of a user, who is then authenticated and checked for each room anew.
   * @throws TypeError if `id` is no string.
   */
  disconnect(id: string): Promise<void>;
  /**
   * Lets nobody in, answers the calls that it has for up to `timeout` ms (default: 10000), and sends
   * the clients away to reconnect. The bus and the HTTP server go on.
   */
  close(options?: { timeout?: number }): Promise<void>;
}

/**
 * Serves a bus over WebSockets, to `connectToServer` and to any JSON-RPC client. Failures go to the
 * bus's `onError`. It closes with the bus.
 * @throws TypeError for an option that makes no sense, and for a bus without `peers()`.
 */
export function serve<
  Bus extends AnyBus<'peers'>,
  User extends Identified & ContextOf<Bus>,
  const Accepted extends string = never,
  const Sent extends string = never,
  Room extends string = never,
>(
  bus: Bus,
  options: ServeOptions<User, EventsOf<Bus>, RequestsOf<Bus>, Accepted, Sent, Room>,
): Served<User>;
export function serve(bus: AnyBus<'peers'>, options: ServeOptions): Served {
  requirePeers(bus);
  const server = new BusServer(bus, toSettings(options));
  return {
    onConnect: (listener) => register(server.onConnect, listener),
    onDisconnect: (listener) => register(server.onDisconnect, listener),
    disconnect(id) {
      ensure(isText(id), 'id', id);
      return server.backplane.disconnect(id);
    },
    close(closeOptions = {}) {
      const { timeout = 10_000 } = checkOptions(closeOptions, { timeout: isAmount });
      return server.close(timeout);
    },
  };
}
