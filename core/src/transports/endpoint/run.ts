import type { Message, MessageId, Metadata } from '../wire/message';

/** What a notification's listener is given beside the params. All of it is the sender's word. */
export interface NotificationContext {
  readonly from: string | undefined;
  readonly to: string | undefined;
  readonly metadata: Metadata | undefined;
}

/** What a handler is given beside the params. */
export interface InvokeContext extends NotificationContext {
  readonly messageId: MessageId;
  /** Aborts when the caller gives up the whole call, not when one try of it times out. */
  readonly signal: AbortSignal;
}

/** One run of a handler, which several tries of a call may wait for. */
export interface Run {
  /** Whether a further try may come for it, so that it outlives its connection. */
  kept: boolean;
  /** Set when it has finished. */
  outcome?: [ok: boolean, value: unknown];
  /** Whether its caller is gone. A successor might take the answer for that of its own call. */
  abandoned?: boolean;
  /** The further tries that wait for it. */
  joined?: (() => void)[];
  /** Made on first use: most handlers never read their signal. */
  controller?: AbortController;
}

export const controllerOf = (run: Run): AbortController =>
  (run.controller ??= new AbortController());

export class RunContext implements InvokeContext {
  readonly #run: Run;
  declare readonly messageId: MessageId;
  declare readonly from: string | undefined;
  declare readonly to: string | undefined;
  declare readonly metadata: Metadata | undefined;

  constructor(run: Run, { id, from, to, metadata }: Message) {
    this.#run = run;
    this.messageId = id!;
    this.from = from;
    this.to = to;
    this.metadata = metadata;
  }

  get signal(): AbortSignal {
    return controllerOf(this.#run).signal;
  }
}
