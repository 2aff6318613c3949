import { enqueueInThisTurn, type Lane, type Task } from '../../kernel/scheduler';
import type { Priority } from '../../types/priority';
import type { Requests } from './requests';

/** Answers that follow each other in a lane. */
export class Answers implements Task {
  /** A caller sees its answer in a microtask, and must see it before the events that follow. */
  readonly yields = true;
  readonly waiting: (() => void)[] = [];

  constructor(readonly requests: Requests) {}

  run(): void {
    this.requests.answers.delete(this);
    for (const giveAnswer of this.waiting) giveAnswer();
  }
}

const hasTasks = (lane?: Lane): boolean => lane !== undefined && lane.tasks.size > 0;

/** Whether a task waits in this lane or a higher one. */
export function isAnythingAhead({ kernel }: Requests, priority: Priority): boolean {
  const { high, normal, background } = kernel.scheduler.lanes;
  if (priority === 'critical') return false;
  if (priority === 'high') return hasTasks(high);
  if (priority === 'normal') return hasTasks(high) || hasTasks(normal);
  return hasTasks(high) || hasTasks(normal) || hasTasks(background);
}

/**
 * Gives an answer after all that waits in this lane and the higher ones, so that it does not
 * overtake what its responder has emitted. If nothing waits, that is now.
 */
export function answerAfterQueued(
  requests: Requests,
  priority: Priority,
  giveAnswer: () => void,
): void {
  const { scheduler, ended } = requests.kernel;
  if (ended || !isAnythingAhead(requests, priority)) return giveAnswer();

  const lane = scheduler.lanes[priority]!;
  const { last } = lane.tasks;
  if (last instanceof Answers) return void last.waiting.push(giveAnswer);

  const answers = new Answers(requests);
  answers.waiting.push(giveAnswer);
  requests.answers.add(answers);
  enqueueInThisTurn(scheduler, lane, answers);
}
