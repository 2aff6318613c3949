import { NexusError, Code } from './errors';
import { isObject } from './predicates';

/** An error as plain data. */
export interface WireError {
  code: number;
  message: string;
  name?: string;
  data?: unknown;
  stack?: string;
  cause?: WireError;
}

/** Causes can form a cycle, and a peer can send a chain of any length. */
const MAX_CAUSES = 5;

/** Registered, since each CommonJS entry has its own copy of this file. */
const STAND_IN = /* @__PURE__ */ Symbol.for('nexus-bus.stand-in');

/** Whether it stands for something that another context has thrown, and that was no `NexusError`. */
export const isStandIn = (error: NexusError): boolean => STAND_IN in error;

const text = (value: unknown): string | undefined =>
  typeof value === 'string' ? value : undefined;

/** Whether a call that failed with this may have had its effect, or may still have it. */
export const isUnknownOutcome = (error: unknown): boolean =>
  error instanceof NexusError && (error.code === Code.Timeout || error.code === Code.Disconnected);

/** JSON-RPC has only whole numbers as codes. One such as `'ENOENT'` travels in `data`. */
function dataOf(code: unknown, data: unknown): unknown {
  const isForeign = typeof code === 'string' || (Number.isFinite(code) && !Number.isInteger(code));
  if (!isForeign) return data;
  const hasRoom = data === undefined || (isObject(data) && !Array.isArray(data));
  return hasRoom ? { code, ...data } : data;
}

/** Describes anything that can be thrown. Only a `NexusError` passes on a whole `code`, and `data`. */
export function toWireError(thrown: unknown, withStack?: boolean, depth = 0): WireError {
  try {
    const { name, message, stack, cause, code } = Object(thrown) as Partial<NexusError>;
    const own = thrown instanceof NexusError ? thrown : undefined;
    // What has opened a circuit is the error of another caller, and so not for a stranger.
    const showsCause = depth < MAX_CAUSES && (withStack || own?.code !== Code.CircuitOpen);
    // The next context tells a `NexusError` by its name, so nothing else may go under that name.
    const isMisnamed = name === 'NexusError' && (!own || isStandIn(own));
    return {
      code: own && Number.isInteger(code) ? own.code : Code.InternalError,
      message: text(message) ?? (Object(thrown) === thrown ? 'Unknown error' : String(thrown)),
      name: isMisnamed ? undefined : text(name),
      data: dataOf(code, own?.data),
      stack: withStack ? text(stack) : undefined,
      cause: cause && showsCause ? toWireError(cause, withStack, depth + 1) : undefined,
    };
  } catch {
    // Reading it throws, as with a revoked proxy.
    return toWireError({});
  }
}

/** The reverse of `toWireError`. It takes whatever a peer sends, and never throws. */
export function fromWireError(wire: unknown, depth = 0): NexusError {
  const { code, message, name, data, stack, cause } = Object(wire) as Partial<WireError>;
  const error = new NexusError(
    text(message) ?? 'Unknown error',
    typeof code === 'number' ? code : undefined,
    data,
    cause && depth < MAX_CAUSES ? { cause: fromWireError(cause, depth + 1) } : undefined,
  );
  error.name = text(name) ?? error.name;
  error.stack = text(stack) ?? error.stack;
  if (error.code === Code.InternalError && name !== 'NexusError') {
    Object.defineProperty(error, STAND_IN, {});
  }
  return error;
}
