import { Code, NexusError } from '../../base/errors';

const TOO_MANY_REQUESTS = 429;
const UNAUTHORIZED = 4401;

/** Whether a request that failed with this has no final answer yet, and a later try may get one. */
export function isTransient(error: unknown): boolean {
  if (!(error instanceof NexusError)) return false;
  switch (error.code) {
    case Code.Timeout:
    case Code.Disconnected:
    case Code.Destroyed:
    case Code.CircuitOpen:
    case TOO_MANY_REQUESTS:
    case UNAUTHORIZED:
      return true;
    // A request that can never be sent must not hold up those behind it.
    case Code.LimitExceeded:
      return !/too large|maxMessageSize/.test(error.message);
    case Code.SendFailed:
      return error.cause === undefined;
    default:
      return false;
  }
}
