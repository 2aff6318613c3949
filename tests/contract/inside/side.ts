import { ledger } from './ledger';
import { circuitBreaker, Nexus, NexusError, NexusErrorCode } from 'nexus-bus';
import {
  createDedupeStore,
  link,
  MessageNexus,
  transfer,
  type BaseDriver,
} from 'nexus-bus/transports';

export type Role = 'near' | 'far';

/** Joins a side's bus to the medium. */
export type Join = (side: Side) => unknown;

const library = { circuitBreaker, NexusError, transfer };

const codeName = (code: number) =>
  Object.entries(NexusErrorCode).find(([, value]) => value === code)?.[0] ?? code;

/** An error as plain data, with the name of its code if that is one of the library's. */
function describeError(error: any): unknown {
  if (!(error instanceof Error)) return error;
  const { name, message, code, data, cause } = error as NexusError;
  const isNexusError = error instanceof NexusError;
  return { name, message, code: codeName(code), data, cause: describeError(cause), isNexusError };
}

/** One of the two buses, with what a test needs beside it. It lives in the bus's own context. */
export class Side {
  readonly library = library;
  readonly bus: Nexus<any, any>;
  /** For a test to note what happens. */
  readonly log: unknown[] = [];
  /** For a test to keep things between its steps. */
  readonly kept: Record<string, any> = {};
  /** What the bus's `onError` has heard. */
  readonly errors: unknown[] = [];
  /** The pings that have arrived. */
  readonly pings: string[] = [];
  /** The events of a retained name, from the bus's first moment on. */
  readonly themes: unknown[] = [];
  endpoint?: MessageNexus;
  /** Carries what the bus teleports. */
  post?: (message: unknown) => void;
  /** Breaks the connection in such a way that it comes back. A shared medium has none to break. */
  cut?: () => void;
  readonly #dedupe = createDedupeStore();
  readonly #cleanups: (() => unknown)[] = [];

  constructor(way: Way) {
    this.bus = new Nexus({
      requestTimeout: 60_000,
      retain: ['shop:theme', 'shop:user'],
      onError: (error) => this.errors.push(describeError(error)),
      schemas: { 'shop:checked': quantitySchema },
      chunkSchemas: { 'shop:checked': quantitySchema },
      ...(way === 'teleport' && { teleport: (event, payload) => this.post!({ event, payload }) }),
      ...(way === 'crossTabName' && { crossTabName: 'contract' }),
    });
    this.bus.on('shop:theme', ({ payload, replayed }) => this.themes.push({ payload, replayed }), {
      detailed: true,
    });
    this.bus.on('shop:ping', (ping) => this.pings.push(ping));
    this.onClose(() => this.bus.destroy());
  }

  /** Resolves with `{ result }` or `{ error }`, as plain data. */
  readonly outcomeOf = (request: Promise<unknown>) =>
    request.then(
      (result) => ({ result }),
      (error) => ({ error: describeError(error) }),
    );

  /** Reads a stream to its end. Resolves with its `chunks`, and the `error` if the loop threw. */
  readonly readAll = async (stream: AsyncIterable<unknown>) => {
    const chunks: unknown[] = [];
    try {
      for await (const chunk of stream) chunks.push(chunk);
      return { chunks };
    } catch (error) {
      return { chunks, error: describeError(error) };
    }
  };

  /** A handler that notes its start and its abort, and answers when `kept.answer` is called. */
  readonly hang = (_: unknown, { signal }: { signal: AbortSignal }) => {
    this.log.push('started');
    signal.addEventListener('abort', () => this.log.push('aborted'));
    return new Promise((resolve) => (this.kept.answer = resolve));
  };

  link(driver: BaseDriver): MessageNexus {
    const endpoint = new MessageNexus(driver, { dedupe: this.#dedupe, identity: 'peer' });
    endpoint.onError(() => {});
    link(this.bus, endpoint, { send: ['shop:*'], accept: ['shop:*'], retryDelay: 20 });
    this.onClose(() => endpoint.destroy());
    return (this.endpoint = endpoint);
  }

  /** Links over a port or a window, where a connection ends with its endpoint. */
  linkOverPort(createDriver: () => BaseDriver): void {
    const endpoint = this.link(createDriver());
    this.cut = () => {
      endpoint.destroy();
      this.linkOverPort(createDriver);
    };
  }

  onClose(cleanup: () => unknown): void {
    this.#cleanups.push(cleanup);
  }

  async close(): Promise<void> {
    for (const cleanup of this.#cleanups.splice(0)) await cleanup();
  }

  leftovers(): string[] {
    return [...ledger.values()];
  }
}

/** Takes a positive number, or the text of one, which it turns into the number. */
const quantitySchema = {
  '~standard': {
    version: 1 as const,
    vendor: 'contract',
    validate: (input: any) =>
      Number(input.quantity) > 0
        ? { value: { quantity: Number(input.quantity) } }
        : { issues: [{ message: 'Too few', path: ['quantity'] }] },
  },
};

export type Way = 'link' | 'teleport' | 'crossTabName';

const sides: Partial<Record<Role, Side>> = {};

/** Gives the tests their hold on this context. `joins` has the ways onto each medium from here. */
export function expose(joins: Record<string, Join>): void {
  const contract = {
    sides,
    clearLedger: () => ledger.clear(),
    async open(role: Role, join: string) {
      const way = join === 'crossTabName' ? join : /^teleport/.test(join) ? 'teleport' : 'link';
      sides[role] = new Side(way);
      await joins[join]!(sides[role]);
    },
  };
  Object.assign(globalThis, { contract });
}
