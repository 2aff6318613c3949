import type { Position } from '../../base/tally';
import { checkRoom, runNested } from '../../kernel/limits';
import { enqueue } from '../../kernel/scheduler';
import type { Subscriber } from '../../kernel/subscribers';
import type { Priority } from '../../types/priority';
import type { Request } from '../requests/request';
import { ask } from '../requests/respond';
import type { Survey } from './survey';

/** Puts the question to one handler of this bus, in its lane's turn. */
export function askHandler(survey: Survey, handler: Subscriber, position: Position): void {
  const { kernel } = survey;

  function send(request: Request): void {
    const lane = handler.lane ?? request.priority;
    const run = (): void => deliver(request, lane);
    try {
      checkRoom(kernel, lane, request.name);
    } catch (pastLimit) {
      return request.abandon(pastLimit);
    }
    request.state = 'responding';
    if (lane === 'critical') runNested(kernel, run);
    else enqueue(kernel.scheduler, lane, { asyncContext: request.asyncContext, run });
  }

  function deliver(request: Request, lane: Priority): void {
    if (request.hasOutcome) return;
    kernel.note?.('deliver', request, { priority: lane });
    // It may have gone meanwhile, or have had the question by another way.
    const isDue = !request.hasOutcome && handler.callback !== undefined && survey.claim(handler);
    if (isDue) ask(request, handler);
    kernel.note?.('delivered', request, { priority: lane, listeners: isDue ? 1 : 0 });
    if (!isDue) survey.withdraw(request);
  }

  survey.ask(() => position, send);
}
