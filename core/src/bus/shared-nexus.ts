import { ensure } from '../base/check';
import type { AnyEvents, AnyRequests } from './maps';
import { Nexus } from './nexus';
import type { NexusOptions } from './options';

/**
 * The one bus of that name on this page, from whichever copy of the package. The first call's options
 * count, and `destroy()` frees the name. Not for servers, where all requests would share it.
 */
export function sharedNexus<Events = AnyEvents, Requests = AnyRequests>(
  name: string,
  options?: NoInfer<NexusOptions<Events, Requests>>,
): Nexus<Events, Requests> {
  ensure(typeof name === 'string' && name, 'name of a shared bus', name, 'a non-empty string');
  // Copies of other releases read this map too, so its key and its shape stay as they are.
  const page = globalThis as unknown as Record<symbol, Map<string, unknown> | undefined>;
  const buses = (page[Symbol.for('nexus-bus.shared')] ??= new Map());

  // A subclass, as tracing or connecting to learn of the end would slow every event.
  class SharedNexus extends Nexus<Events, Requests> {
    override destroy(): void {
      if (buses.get(name) === this) buses.delete(name);
      super.destroy();
    }
  }
  if (!buses.has(name)) buses.set(name, new SharedNexus(options));
  return buses.get(name) as Nexus<Events, Requests>;
}
