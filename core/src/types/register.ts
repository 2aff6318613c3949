/* eslint-disable @typescript-eslint/no-explicit-any, @typescript-eslint/no-empty-object-type */
import type { Nexus } from '../nexus/nexus';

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
export type RegisteredBus = Register extends { bus: infer Bus } ? Bus : Nexus;

/** Any bus, whatever its maps. */
export type AnyNexus = Nexus<any, any>;

/** The event map of a bus. */
export type EventsOf<Bus> = Bus extends Nexus<infer Events, any> ? Events : never;

/** The request map of a bus. */
export type RequestsOf<Bus> = Bus extends Nexus<any, infer Requests> ? Requests : never;
