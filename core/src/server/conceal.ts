import { Code, NexusError } from '../base/errors';
import { isStandIn } from '../base/wire-error';
import { isAborted, RunContext } from '../transports/endpoint/runs';
import type { InvokeContext } from '../transports/endpoint/types';
import type { Host } from './backplane';

/**
 * What a client may learn of a handler's error: a `NexusError` without its `cause`, which is often
 * what the handler meant to hide. Any other goes to `onError`, unless the caller has given up. So
 * does one that only became a `NexusError` on its way from a handler behind a link.
 */
export function conceal(host: Host, error: unknown, method: string, context: InvokeContext): Error {
  if (error instanceof NexusError && !isStandIn(error)) {
    if (error.cause === undefined) return error;
    return Object.assign(new NexusError(error.message, error.code, error.data), {
      name: error.name,
    });
  }
  if (!isAborted(RunContext.runOf(context))) host.report(error, method);
  return new NexusError('Internal error', Code.InternalError);
}
