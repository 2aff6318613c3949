import { Queue } from '../../base/queue';
import type { Cancel } from '../../base/timers';
import { BusEvent, publish } from '../../kernel/events';
import type { Kernel } from '../../kernel/kernel';
import { checkRoom, runNested } from '../../kernel/limits';
import type { Message, NewMessage, Origin } from '../../kernel/message';
import { safely } from '../../kernel/report';
import { checkName } from '../../patterns/names';
import type { Priority } from '../../types/priority';
import type { Request } from '../requests/request';
import { stateOf } from '../state-of';
import { addStep, Stage } from '../steps';
import type { Line } from './lines';

/** Another context as the bus sees it, whatever its wire format: a peer, `teleport`, the tabs. */
export interface Remote {
  /** Tells it of an event that it did not bring. It may throw or reject. */
  tell?(event: Message): unknown;
  /** Offers it a request for good. It takes it by returning the promise of the result. */
  take?(request: Request): PromiseLike<unknown> | undefined;
  /** Shows it a request that no remote took. The request stays open here as well. */
  share?(request: Request): void;
  /** Whether it gets only what starts on this bus, and nothing that a peer brought. */
  readonly localOnly?: boolean;
  /** By lane, what waits behind a request that has not gone out yet. */
  lines?: Map<Priority, Line>;
}

/** The state that all ways to other contexts have in common. */
export interface Contexts {
  readonly kernel: Kernel;
  /** The remotes that are told of events. */
  readonly remotes: Set<Remote>;
  /** The event that the remotes are being told of, and what they bring in meanwhile. */
  telling?: { event: Message; arrivals: Queue<Arrival> };
  /** Calls `fn` after the messages that `sender` has brought so far have passed their schemas. */
  afterArrivals(sender: Remote, fn: () => void): void;
  /** The id of a local event, where it has one. */
  eventIdOf?(event: Message): string;
  stopTelling?: Cancel;
}

interface Arrival {
  message: NewMessage;
  admit(): void;
}

function createContexts(kernel: Kernel): Contexts {
  return { kernel, remotes: new Set(), afterArrivals: (_, fn) => fn() };
}

export const contextsOf = (kernel: Kernel): Contexts => stateOf(kernel, createContexts);

/** Has a remote told of events, until the result is called. While a bus has no remote, an emit pays nothing. */
export function addRemote(contexts: Contexts, remote: Remote): Cancel {
  const { remotes } = contexts;
  remotes.add(remote);
  contexts.stopTelling ??= startTelling(contexts);
  return () => {
    remotes.delete(remote);
    if (remotes.size) return;
    contexts.stopTelling?.();
    contexts.stopTelling = undefined;
  };
}

/** A function of its own, so that the step does not keep the first remote alive. */
function startTelling(contexts: Contexts): Cancel {
  return addStep(contexts.kernel, 'publish', Stage.Contexts, (event, next) =>
    tellRemotes(contexts, event, next),
  );
}

/** Whether a message may go to this remote. What came by `feed` or from a tab goes to none. */
export function mayCross({ local, origin }: Message, remote: Remote): boolean {
  if (!origin) return !local;
  return origin.relays === true && !remote.localOnly && origin.sender !== remote;
}

/** Calls `send` now, or after the requests that were made earlier in that lane for this remote. */
export function sendInTurn(remote: Remote, lane: Priority, send: () => void): void {
  const line = remote.lines?.get(lane);
  if (line) line.add(send);
  else send();
}

/** A remote may react at once. What it brings in waits until the event itself has been delivered. */
export function tellRemotes(contexts: Contexts, event: Message, deliverCritical: () => void): void {
  const { kernel, remotes, telling: outer } = contexts;
  const arrivals = new Queue<Arrival>();
  contexts.telling = { event, arrivals };
  for (const remote of remotes) {
    if (!remote.tell || !mayCross(event, remote)) continue;
    sendInTurn(remote, event.priority, () => safely(kernel, event, () => remote.tell!(event)));
  }
  contexts.telling = outer;
  deliverCritical();

  while (arrivals.size) {
    const { message, admit } = arrivals.shift();
    // It counts as nested, since two remotes that answer each other would never stop.
    failing(message, () => {
      checkRoom(kernel, 'critical', message.name);
      runNested(kernel, admit);
    });
  }
}

function failing(message: NewMessage, fn: () => void): void {
  try {
    fn();
  } catch (error) {
    message.fail(error);
  }
}

/** Brings in a message from another context, with `admit`. Never throws. */
export function receive(contexts: Contexts, message: NewMessage, admit: () => void): void {
  if (contexts.telling) contexts.telling.arrivals.push({ message, admit });
  else failing(message, admit);
}

export function receiveEvent(
  contexts: Contexts,
  name: unknown,
  payload: unknown,
  origin: Origin,
): void {
  const { kernel } = contexts;
  if (kernel.ended) return;
  // What is no string is refused as the empty name is, so that `onError` can rely on a string.
  const text = typeof name === 'string' ? name : '';
  const event = new BusEvent(kernel, text, payload, kernel.defaultPriority);
  event.origin = origin;
  receive(contexts, event, () => {
    checkName(text);
    kernel.seams.admit(event, publish);
  });
}
