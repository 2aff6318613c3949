import { checkOptions } from '../base/check';
import { destroy } from '../kernel/destroy';
import { emit } from '../kernel/events';
import { createKernel, type Kernel } from '../kernel/kernel';
import { KERNEL_RULES } from '../kernel/options';
import { settled } from '../kernel/scheduler';
import { listen, listenerCount, type Callback } from '../kernel/subscribers';
import type { EmitOptions, KernelOptions, SubscribeOptions } from '../types/options';
import { definitionOf } from './feature';
import type { AnyEvents, AnyRequests, FeatureName, LeanBus } from './main-types';

export interface BusOptions extends KernelOptions {
  /** The lane of an emit or request that names none. `lanes` takes the others. Default: `'normal'`. */
  defaultPriority?: 'critical' | 'normal';
}

/** The other options of `Nexus` are given to their features. */
const FEATURE_OF_OPTION: Record<string, FeatureName> = {
  greedyWildcards: 'patterns',
  requestTimeout: 'requests',
  replayMemory: 'replay',
  debug: 'tracing',
  chaos: 'chaos',
  chaosExclude: 'chaos',
  schemas: 'schemas',
  chunkSchemas: 'schemas',
  teleport: 'teleport',
  crossTabName: 'crossTab',
  crossTabEvents: 'crossTab',
  retain: 'retain',
};

function refuseFeatureOption(option: string, feature: FeatureName): never {
  const advice = `add it with bus.with(${feature}({ ${option} }))`;
  throw new TypeError(`[Nexus] ${option} needs the ${feature}() feature: ${advice}`);
}

function refuseFeatureOptions(kernel: Kernel, options: object): void {
  const { defaultPriority, scheduler } = kernel;
  const hasLane = defaultPriority === 'critical' || defaultPriority in scheduler.lanes;
  if (!hasLane) refuseFeatureOption('defaultPriority', 'lanes');
  for (const [option, feature] of Object.entries(FEATURE_OF_OPTION)) {
    const value: unknown = options[option as keyof object];
    if (value !== undefined && value !== false) refuseFeatureOption(option, feature);
  }
}

/**
 * Makes a bus for events on exact names, in the critical and normal lanes. `with` adds the rest.
 * `Events` maps names to payloads, and `Requests` maps names to `{ params, result }`. `Context` is
 * what a link knows of its peer.
 * @throws TypeError for an option that makes no sense, or that belongs to a feature.
 */
export function createBus<Events = AnyEvents, Requests = AnyRequests, Context = unknown>(
  options: BusOptions = {},
): LeanBus<Events, Requests, never, Context> {
  const kernel = createKernel(checkOptions(options, KERNEL_RULES));
  refuseFeatureOptions(kernel, options);

  const bus = {
    // Also keeps Vue from wrapping a bus in a deep proxy when it is put in reactive state.
    [Symbol.toStringTag]: 'Nexus',
    on: (key: string, listener: Callback, options?: SubscribeOptions) =>
      listen(kernel, key, listener, options),
    once: (key: string, listener: Callback, options?: SubscribeOptions) =>
      listen(kernel, key, listener, options, true),
    emit: (name: string, payload?: unknown, options?: EmitOptions) =>
      emit(kernel, name, payload, options),
    listenerCount: (key?: string) => listenerCount(kernel, key),
    settled: () => settled(kernel.scheduler),
    destroy: () => destroy(kernel),
    with(...features: object[]): object {
      const added = features.map(definitionOf);
      for (const { install } of added) {
        const members = Object.getOwnPropertyDescriptors(install(kernel) ?? {});
        for (const [name, member] of Object.entries(members)) {
          // A method that is there stays, since the app may have wrapped it or spy on it.
          if (!(name in bus)) Object.defineProperty(bus, name, member);
        }
      }
      for (const { verify } of added) verify(kernel);
      return bus;
    },
  };
  return bus as unknown as LeanBus<Events, Requests, never, Context>;
}
