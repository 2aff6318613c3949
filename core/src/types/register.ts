/* eslint-disable @typescript-eslint/no-explicit-any, @typescript-eslint/no-empty-object-type */
import type { Nexus } from '../nexus/nexus';
import type { FeatureName, FeatureSet } from './features';

/**
 * Types the bus that an app provides to its components, once for all adapters:
 *
 * ```ts
 * declare module 'nexus-bus' {
 *   interface Register { bus: typeof bus }
 * }
 * ```
 */
export interface Register {}

/** The type of the bus in {@link Register}, or else of one that takes anything. */
export type RegisteredBus = Register extends { bus: infer Given } ? Given : Nexus;

/** Any `Nexus`, whatever its maps. */
export type AnyNexus = Nexus<any, any>;

/** A `Nexus`, or a lean bus with at least the features in `Has`, whatever its maps. */
export interface AnyBus<Has extends FeatureName = never, Context = unknown> extends Pick<
  AnyNexus,
  'listenerCount' | 'settled' | 'destroy'
> {
  /** Exists only as a type, and only on a lean bus. */
  readonly '~types'?: { features: FeatureSet<Has> };
  /** Exists only as a type. */
  readonly '~context'?: { type: Context };
}

/** What a lean bus has, and a `Nexus` lacks, once its optional members are made required. */
type Lean<Events, Requests, Features = unknown> = {
  '~types': { events: Events; requests: Requests; features: Features };
};

/** The event map of a bus. */
export type EventsOf<Given> =
  Given extends Nexus<infer Events, any>
    ? Events
    : Required<Given> extends Lean<infer Events, any>
      ? Events
      : never;

/** The request map of a bus. */
export type RequestsOf<Given> =
  Given extends Nexus<any, infer Requests>
    ? Requests
    : Required<Given> extends Lean<any, infer Requests>
      ? Requests
      : never;

/** The type of the `context` that the links of a bus attach. */
export type ContextOf<Given> = Given extends AnyBus<never, infer Context> ? Context : unknown;

/** The names of the features of a bus. */
export type FeaturesOf<Given> =
  Required<Given> extends Lean<any, any, infer Features>
    ? keyof Features & FeatureName
    : FeatureName;
