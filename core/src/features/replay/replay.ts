import { captureContext } from '../../base/async-context';
import { ensureEach, type Rules } from '../../base/check';
import { isBoolean, isCount } from '../../base/predicates';
import { Queue } from '../../base/queue';
import { sameEntries } from '../../base/same-entries';
import { callListener } from '../../kernel/invoke';
import type { Kernel } from '../../kernel/kernel';
import { checkRoom, pastLimit, runNested, stopCascade } from '../../kernel/limits';
import type { Message } from '../../kernel/message';
import { enqueue } from '../../kernel/scheduler';
import type { Subscriber } from '../../kernel/subscribers';
import type { ReplayOptions } from '../../types/options';
import { configure } from '../configure';
import { addStep, Stage } from '../steps';
import { historyOf } from './history';

const RULES: Rules = {
  replayMemory: (memory) => isCount(memory) || ensureEach(memory, 'replayMemory', isCount),
};

export function addReplay(kernel: Kernel, options: ReplayOptions): void {
  configure(kernel, options, RULES, sameEntries);
  historyOf(kernel).setMemory(options.replayMemory);
  kernel.subscribeRules.replay = isBoolean;
  addStep(kernel, 'subscribe', Stage.Replay, (subscriber, next) => {
    if (subscriber.options.replay && subscriber.kind !== 'handler')
      replay(kernel, subscriber, next);
    else next(subscriber);
  });
}

/** Has a subscriber attached, and gives it the history of its name or pattern ahead of new events. */
function replay<Given extends Subscriber>(
  kernel: Kernel,
  subscriber: Given,
  next: (given: Given) => void,
): void {
  const attach = (): void => next(subscriber);
  const { id, key, once, lane = 'critical', intercept } = subscriber;
  const history = historyOf(kernel).replayOf(key, kernel.given.greedyWildcards);
  if (!history.length) return attach();

  // Events of these names that still wait in a lane are in the history, or older than all of it.
  const names = new Set(history.map(({ name }) => name));
  subscriber.skips = (event) => event.id! < id && names.has(event.name);

  const events = once ? history.slice(-1) : history;
  const give = intercept ?? ((event) => callListener(kernel, subscriber, event));
  if (lane === 'critical') return replayNow(kernel, subscriber, events, give, attach);
  const asyncContext = captureContext();
  for (const event of events)
    enqueue(kernel.scheduler, lane, { asyncContext, run: () => give(event) });
  attach();
}

/**
 * What is emitted during the replay lines up behind it. Each such event keeps its depth, so that a
 * listener that feeds itself meets the limit here as it would anywhere else.
 */
function replayNow(
  kernel: Kernel,
  subscriber: Subscriber,
  events: Message[],
  give: (event: Message) => void,
  attach: () => void,
): void {
  const { cascade, limits } = kernel;
  const { intercept } = subscriber;
  const backlog = new Queue<{ event: Message; depth: number }>();
  const lineUp = (event: Message): void => backlog.push({ event, depth: cascade.depth });
  // A replay is a critical delivery, and a listener may subscribe again from inside it.
  checkRoom(kernel, 'critical', subscriber.key);
  runNested(kernel, () => events.forEach(lineUp));

  subscriber.intercept = (event) => {
    lineUp(event);
    // A listener that emits twice for each event fills the line long before any event is too deep.
    const isFull = backlog.size >= events.length + limits.queue;
    if (isFull && cascade.limit > 0) stopCascade(kernel, pastLimit(kernel, 'queue', event.name));
  };
  attach();
  const outerDepth = cascade.depth;
  while (backlog.size) {
    const { event, depth } = backlog.shift();
    cascade.depth = depth;
    give(event);
  }
  cascade.depth = outerDepth;
  subscriber.intercept = intercept;
}
