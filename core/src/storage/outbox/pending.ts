import type { DataCursor } from 'nexus-bus';
import { ensure } from '../../base/check';
import { guard } from '../../base/guard';
import { isFunction } from '../../base/predicates';
import type { Scope } from '../../base/scope';
import { toSubscription } from '../../base/subscription';
import type { Report } from '../records';
import type { Entry } from './entry';
import type { Queue } from './queue';
import type { OutboxRequest } from './types';

/**
 * The queue as the app sees it. Its value is the same array until the queue changes. It is
 * empty once `box` has ended, as the page may be another user's by then.
 */
export function createPending(
  box: Scope,
  queue: Queue,
  report: Report,
): DataCursor<readonly OutboxRequest[]> {
  let entries: readonly Entry[] | undefined;
  let requests: readonly OutboxRequest[] = [];

  function read(): readonly OutboxRequest[] {
    const current = box.ended ? undefined : queue.list();
    if (entries !== current) {
      entries = current;
      requests = entries?.map(({ request }) => request) ?? [];
    }
    return requests;
  }

  return {
    get value() {
      return read();
    },
    subscribe(fn) {
      ensure(isFunction(fn), 'listener of pending', fn);
      let told = read();
      function tellIfChanged(): void {
        if (told === read()) return;
        told = read();
        guard(() => fn(told), report);
      }
      queue.watchers.add(tellIfChanged);
      return toSubscription(() => void queue.watchers.delete(tellIfChanged));
    },
  };
}
