import type { Wildcard } from '../patterns/match-type';
import type { RetryOptions } from '../resilience/retry-options';
import type { Priority } from './priority';

/** The features of a lean bus. `Nexus` has them all. Later releases may add more. */
export type FeatureName =
  | 'patterns'
  | 'lanes'
  | 'requests'
  | 'replies'
  | 'replay'
  | 'retries'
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

/** Stands for the value of an option whose feature is missing, so that the compiler names it. */
export interface Needs<Name extends FeatureName> {
  readonly 'add this feature': Name;
}

/** `Allowed`, the type of a name or pattern, on a bus with these features. */
export type KeyWith<Has, Key, Allowed> = 'patterns' extends Has
  ? Allowed
  : [Key] extends [Wildcard]
    ? [Key] extends [never]
      ? Allowed
      : Exclude<Allowed, Wildcard> | Needs<'patterns'>
    : Allowed;

/** The lanes of a bus with these features. */
export type PriorityWith<Has> = With<Has, 'lanes', Priority, 'critical' | 'normal'>;

/** The options of `emit` or `request` on a bus with these features. */
export type SendOptionsWith<Has, Options> = Options & { priority?: PriorityWith<Has> };

/** The options of `on` or `handle` on a bus with these features. */
export type SubscribeOptionsWith<Has, Options> = {
  [Option in keyof Options]: Option extends 'priority'
    ? With<Has, 'lanes', Options[Option], Needs<'lanes'>>
    : Option extends 'replay'
      ? With<Has, 'replay', Options[Option], false | Needs<'replay'>>
      : Option extends keyof RetryOptions
        ? With<Has, 'retries', Options[Option], Needs<'retries'>>
        : Options[Option];
};

/** The last argument of `on`, where `true` asks for a replay. */
export type ListenOptionsWith<Has, Options> =
  SubscribeOptionsWith<Has, Options> | With<Has, 'replay', boolean, false>;
