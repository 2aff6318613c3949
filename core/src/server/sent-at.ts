import { Code, failure } from '../base/errors';
import { isObject } from '../base/predicates';
import type { Message } from '../transports/wire/message';
import type { SentAt } from '../transports/wire/session';

/** Only a call that is sent again after a cut has one. */
export function sentAtOf({ metadata }: Message): SentAt | undefined {
  const sentAt = metadata?.nexusSentAt;
  return isObject(sentAt) ? (sentAt as unknown as SentAt) : undefined;
}

/** The error for such a call, where the server can't be sure that its first send has not run. */
export const mayHaveRun = (method: string): Error =>
  failure(Code.Disconnected, 'The request may have run before the cut', method);
