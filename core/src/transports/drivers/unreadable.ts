import { Code, failure } from '../../base/errors';

/** The error for a `messageerror` event, which does not say what the message was. */
export const unreadable = (cause: unknown): Error =>
  failure(Code.ParseError, 'Message lost', 'it could not be deserialized', undefined, { cause });
