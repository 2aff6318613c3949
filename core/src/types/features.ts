import type { Wildcard } from '../patterns/match-type';
import type { RetryOptions } from '../resilience/retry-options';

/** The features of a lean bus. `Nexus` has them all. Later releases may add more. */
export type FeatureName =
  | 'patterns'
  | 'lanes'
  | 'requests'
  | 'replies'
  | 'requestAll'
  | 'streams'
  | 'replay'
  | 'retain'
  | 'retries'
  | 'detailed'
  | 'middleware'
  | 'waiting'
  | 'pipes'
  | 'tracing'
  | 'chaos'
  | 'peers'
  | 'teleport'
  | 'crossTab'
  | 'schemas';

/** `Then` on a bus that `Has` the feature `Name`, and `Else` on any other. */
export type With<Has, Name extends FeatureName, Then, Else = unknown> = Name extends Has
  ? Then
  : Else;

/**
 * A member for each feature, so that having more is assignable to having fewer. It also makes the
 * compiler compare a type that holds it member by member, and not by its type arguments.
 */
export type FeatureSet<Has extends FeatureName> = { readonly [Name in Has]: true };

/** No value has this type. It is there for the compiler's error to name the feature. */
type Needs<Name extends FeatureName> = { readonly 'add this feature': Name };

/** Intersect the type of a parameter with this, and it takes nothing unless the bus has `Name`. */
export type Requires<Has, Name extends FeatureName> = With<Has, Name, unknown, Needs<Name>>;

/**
 * `Allowed`, the type of a name or pattern, on a bus with these features. Where `Has` is inferred,
 * this would hide `Key` from the inference: there, intersect a type with `KeyWith<Has, Key>`.
 */
export type KeyWith<Has, Key, Allowed = unknown> = With<
  Has,
  'patterns',
  Allowed,
  [Extract<Key, Wildcard>] extends [never] ? Allowed : NoInfer<Allowed & Needs<'patterns'>>
>;

/** The options of `emit` or `request` on a bus with these features. */
export type SendOptionsWith<Has, Options> = Options &
  With<Has, 'lanes', unknown, { priority?: 'critical' | 'normal' | Needs<'lanes'> }>;

/** The options of `on` or `handle` on a bus with these features. */
export type SubscribeOptionsWith<Has, Options> = Options &
  With<Has, 'lanes', unknown, { priority?: Needs<'lanes'> }> &
  With<Has, 'replay', unknown, { replay?: false | Needs<'replay'> }> &
  With<Has, 'detailed', unknown, { detailed?: false | Needs<'detailed'> }> &
  With<Has, 'retries', unknown, { [Option in keyof RetryOptions]?: Needs<'retries'> }>;

/** The last argument of `on`, where `true` asks for a replay. */
export type ListenOptionsWith<Has, Options> =
  SubscribeOptionsWith<Has, Options> | false | (true & Requires<Has, 'replay'>);
