/** The library's own code uses these, which compile to numbers, and so leave no table in a bundle. */
export const enum Code {
  ParseError = -32700,
  InvalidRequest = -32600,
  MethodNotFound = -32601,
  InvalidParams = -32602,
  InternalError = -32603,
  Timeout = -32001,
  SendFailed = -32002,
  InvalidResponse = -32003,
  CircuitOpen = -32004,
  Destroyed = -32005,
  LimitExceeded = -32006,
  Disconnected = -32007,
}

/** The codes that Nexus gives its errors. The first five are those of JSON-RPC 2.0. */
export const NexusErrorCode = {
  ParseError: -32700,
  InvalidRequest: -32600,
  MethodNotFound: -32601,
  InvalidParams: -32602,
  InternalError: -32603,
  Timeout: -32001,
  SendFailed: -32002,
  InvalidResponse: -32003,
  CircuitOpen: -32004,
  Destroyed: -32005,
  LimitExceeded: -32006,
  Disconnected: -32007,
} as const;
export type NexusErrorCode = (typeof NexusErrorCode)[keyof typeof NexusErrorCode];

const brand = /* @__PURE__ */ Symbol.for('nexus-bus.error');

/**
 * A failure of Nexus itself, or one that crossed from another context. Throw your own to give a
 * remote caller a `code` and `data`. `instanceof` holds across copies of the package.
 */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- as the error in `Promise.catch`
export class NexusError<Data = any> extends Error {
  override name = 'NexusError';
  /** A {@link NexusErrorCode}, or a number of your own. */
  declare readonly code: number;
  declare readonly data: Data | undefined;

  constructor(
    message: string,
    code: number = Code.InternalError,
    data?: Data,
    options?: { cause?: unknown },
  ) {
    super(message, options);
    this.code = code;
    this.data = data;
  }

  /** @internal */
  get [brand](): true {
    return true;
  }

  /** @internal */
  static override [Symbol.hasInstance](value: unknown): boolean {
    // Subclasses inherit this method, and must not claim each other's instances.
    return this === NexusError ? brand in Object(value) : super[Symbol.hasInstance](value);
  }
}

/** One of the library's own failures, worded `[Nexus] <problem>: <subject>`. */
export function failure(
  code: Code | NexusErrorCode,
  problem: string,
  subject: string,
  data?: unknown,
  options?: { cause?: unknown },
): NexusError {
  return new NexusError(`[Nexus] ${problem}: ${subject}`, code, data, options);
}
