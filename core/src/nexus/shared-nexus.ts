import { ensure } from '../base/check';
import { isText } from '../base/predicates';
import { sameEntries } from '../base/same-entries';
import type { AnyEvents, AnyRequests } from '../types/maps';
import type { NexusOptions } from '../types/options';
import { Nexus } from './nexus';

/** Copies of other releases read this map too, so its key and its shape stay as they are. */
const BUSES = /* @__PURE__ */ Symbol.for('nexus-bus.shared');

type Holder = { [BUSES]?: Map<string, unknown> };

/**
 * A sandbox such as qiankun's gives each app a global object of its own, and keeps what the app
 * writes there from the others. Their document still leads to the window that they have in common.
 */
function sharedBuses(): Map<string, unknown> {
  const own = globalThis as Holder;
  const page = (globalThis.document?.defaultView ?? own) as Holder;
  const buses = own[BUSES] ?? page[BUSES] ?? new Map();
  page[BUSES] ??= buses;
  own[BUSES] ??= buses;
  return buses;
}

/** For each bus, the lists of options that it has been warned about. */
const warned = /* @__PURE__ */ new WeakMap<object, Set<string>>();

function warnOfIgnored(name: string, bus: Nexus, options: NexusOptions): void {
  const inForce: Record<string, unknown> = { ...bus.config };
  const wanted = { ...options, limits: { ...bus.config.limits, ...options.limits } };
  const ignored = Object.entries(wanted)
    .filter(([option, value]) => value !== undefined && !sameEntries(value, inForce[option]))
    .map(([option]) => option)
    .join(', ');
  const earlier = warned.get(bus) ?? new Set();
  if (!ignored || earlier.has(ignored)) return;
  warned.set(bus, earlier.add(ignored));
  console.warn(`[Nexus] The shared bus "${name}" exists, so these options are ignored: ${ignored}`);
}

/**
 * The one bus of that name on this page, from whichever copy of the package. The first call's options
 * count, and a later call with other ones gets a warning. `destroy()` frees the name. Not for
 * servers, where all requests would share it.
 */
export function sharedNexus<Events = AnyEvents, Requests = AnyRequests, Context = unknown>(
  name: string,
  options?: NoInfer<NexusOptions<Events, Requests>>,
): Nexus<Events, Requests, Context> {
  ensure(isText(name), 'name of a shared bus', name, 'a non-empty string');
  const buses = sharedBuses();

  // A subclass, as tracing or connecting to learn of the end would slow every event.
  class SharedNexus extends Nexus<Events, Requests, Context> {
    override destroy(): void {
      if (buses.get(name) === this) buses.delete(name);
      super.destroy();
    }
  }
  if (!buses.has(name)) buses.set(name, new SharedNexus(options));
  else if (options) warnOfIgnored(name, buses.get(name) as Nexus, options as NexusOptions);
  return buses.get(name) as Nexus<Events, Requests, Context>;
}
