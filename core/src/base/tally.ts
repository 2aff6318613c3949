import { Code, NexusError } from './errors';

/**
 * Where an answer stands in the list of a `requestAll`. Each hop puts its own number in front, so
 * `[2, 0]` is the first handler behind the third of those who were asked.
 */
export type Position = readonly number[];

/** Takes the answers to a `requestAll` as they come, on their way to the caller. */
export interface Tally {
  /** Somebody is being asked, and counts as timed out unless more is heard. */
  expect(position: Position): void;
  /** `value` is the result, or else the error. It need not have been expected. */
  record(position: Position, ok: boolean, value: unknown): void;
  /** Nobody is there after all. */
  drop(position: Position): void;
}

/** Whether an error says that `name` has no handler, and is not one that a handler has passed on. */
export const saysNoHandler = (error: unknown, name: string): boolean =>
  error instanceof NexusError &&
  error.code === Code.MethodNotFound &&
  error.message.endsWith(`: ${name}`);
