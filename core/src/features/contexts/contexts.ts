import { Queue } from '../../base/queue';
import type { Cancel } from '../../base/timers';
import { BusEvent, publish } from '../../kernel/events';
import type { Kernel } from '../../kernel/kernel';
import type { Message, Origin } from '../../kernel/message';
import { safely } from '../../kernel/report';
import { checkName } from '../../patterns/names';
import type { Priority } from '../../types/priority';
import type { Mark, RetainedRecord } from '../../types/retained';
import type { Request } from '../requests/request';
import { stateOf } from '../state-of';
import { addStep, Stage } from '../steps';
import { Arrivals } from './arrivals';
import { sendEvent, type Line } from './lines';

/** Another context as the bus sees it, whatever its wire format: a peer, `teleport`, the tabs. */
export interface Remote {
  /** Tells it of an event that it did not bring. It may throw or reject. */
  tell?(event: Message): unknown;
  /** Tells it of retained names that were cleared. */
  tellCleared?(marks: readonly RetainedRecord[]): unknown;
  /** Of a peer: whether it has any use for an event. */
  wants?(event: Message): boolean;
  /** Offers it a request for good. It takes it by returning the promise of the result. */
  take?(request: Request): PromiseLike<unknown> | undefined;
  /** Shows it a request that no remote took. The request stays open here as well. */
  share?(request: Request): void;
  /** Whether it gets only what starts on this bus, and nothing that a peer brought. */
  readonly localOnly?: boolean;
  /** Remotes of one identity are one sender, such as a client before and after it reconnects. */
  readonly identity?: string;
  /** It fails the requests up to this id, in place of taking them. */
  refuses?: { upTo: number; errorFor(name: string): Error };
  /** By lane, what waits behind a request that has not gone out yet. */
  lines?: Partial<Record<Priority, Line>>;
}

/** The state that all ways to other contexts have in common. */
export interface Contexts {
  readonly kernel: Kernel;
  /** The remotes that are told of events. */
  readonly remotes: Set<Remote>;
  /** Who is yet to be told of what. An event that a tracer or a remote causes lines up here too. */
  readonly untold: Queue<{ remote: Remote; event: Message }>;
  /** The event that a remote is being told of. */
  telling?: Message;
  readonly arrivals: Arrivals;
  /** What frees the places of the answers that have just been given. */
  leavingAnswers?: Cancel[];
  /** Set by schemas: calls `fn` after what that member of `sender` has brought since it got the request. */
  afterSchemas?(sender: Remote, member: string | undefined, request: Request, fn: () => void): void;
  /** Set by schemas: what takes a stream's chunks through their schema, if they have one. */
  chunkCheckFor?(name: string): ((chunk: unknown) => Promise<unknown>) | undefined;
  /** Set by the tabs: the id of a local event. */
  eventIdOf?(event: Message): string;
  /** Set by the tabs: the remote that stands for them. */
  tabs?: Remote;
  /** Set by `retain`: called when the tabs are added. */
  onTabs?(tabs: Remote): void;
  /** Set by `retain`: takes the marks of an authority. */
  takeMarks?(marks: Mark[], sender: Remote): void;
  /** Set while there are remotes. */
  removeSteps?: Cancel;
}

function createContexts(kernel: Kernel): Contexts {
  return { kernel, remotes: new Set(), untold: new Queue(), arrivals: new Arrivals(kernel) };
}

export const contextsOf = (kernel: Kernel): Contexts => stateOf(kernel, createContexts);

/** Has a remote told of events, until the result is called. With no remote, an emit pays nothing. */
export function addRemote(contexts: Contexts, remote: Remote): Cancel {
  const { remotes } = contexts;
  remotes.add(remote);
  contexts.removeSteps ??= addSteps(contexts);
  return () => {
    remotes.delete(remote);
    if (remotes.size) return;
    contexts.removeSteps?.();
    contexts.removeSteps = undefined;
  };
}

/** An event takes its place before tracers hear of it, and goes out after they have. */
function addSteps(contexts: Contexts): Cancel {
  const { kernel, arrivals } = contexts;
  const removals = [
    addStep(kernel, 'publish', Stage.Addressing, (event, next) => {
      address(contexts, event);
      arrivals.around(() => next(event));
    }),
    addStep(kernel, 'publish', Stage.Telling, (event, next) => {
      tellRemotes(contexts);
      next(event);
    }),
  ];
  return () => removals.forEach((remove) => remove());
}

/**
 * Whether a message may go to this remote. What came by `feed` or from a tab goes to none, except
 * for a retained value.
 */
export function mayCross({ local, origin }: Message, remote: Remote): boolean {
  if (!origin) return !local;
  return origin.relays === true && !remote.localOnly && origin.sender !== remote;
}

function address({ remotes, untold }: Contexts, event: Message): void {
  for (const remote of remotes) {
    if (mayCross(event, remote)) untold.push({ remote, event });
  }
}

function tellRemotes(contexts: Contexts): void {
  const { kernel, untold } = contexts;
  while (untold.size) {
    const { remote, event } = untold.shift();
    safely(kernel, event, () => sendEvent(remote, event, (sent) => tell(contexts, remote, sent)));
  }
}

function tell(contexts: Contexts, remote: Remote, event: Message): void {
  const { kernel, arrivals, telling: outer } = contexts;
  arrivals.around(() => {
    contexts.telling = event;
    arrivals.isPaused = true;
    safely(kernel, event, () => remote.tell!(event));
    contexts.telling = outer;
    arrivals.isPaused = outer !== undefined;
  });
}

/** Passes a remote event on to the other remotes, without delivering it here. */
export function relay(contexts: Contexts, event: Message): void {
  address(contexts, event);
  tellRemotes(contexts);
}

/** Brings in an event from another context. Never throws. */
export function receiveEvent(
  { kernel, arrivals }: Contexts,
  name: unknown,
  payload: unknown,
  origin: Origin,
  isFirst = (): boolean => true,
): void {
  if (kernel.ended) return;
  // What is no string is refused as the empty name is, so that `onError` can rely on a string.
  const text = typeof name === 'string' ? name : '';
  const event = new BusEvent(kernel, text, payload, kernel.defaultPriority);
  event.origin = origin;
  if (origin.stamp?.replayed) event.replayed = true;
  arrivals.add(event, () => {
    checkName(text);
    kernel.seams.admit(event, () => {
      if (isFirst()) publish(event);
      origin.onDecided?.();
    });
  });
}
