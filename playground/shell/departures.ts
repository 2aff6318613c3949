import type { TraceRecord } from 'nexus-bus';
import type { ShopBus } from '../common/contract';
import { counted } from '../common/format';
import { find } from './find';

const ROWS = 3;

/** Shows what became of the latest messages. It only traces, so it is no listener. */
export function showDepartures(bus: ShopBus): void {
  const list = find('#departures');
  bus.trace((record) => {
    const outcome = outcomeOf(record);
    if (!outcome || !('event' in record)) return;
    const row = document.createElement('li');
    row.appendChild(document.createElement('b')).textContent = record.event;
    row.appendChild(document.createElement('span')).textContent = outcome;
    list.prepend(row);
    list.children[ROWS]?.remove();
  });
}

function outcomeOf(record: TraceRecord): string | undefined {
  if (record.type === 'delivered') return counted(record.listeners, 'listener');
  if (record.type === 'drop') return 'dropped by chaos';
  if (record.type !== 'reply') return undefined;
  if (record.ok) return 'answered';
  return record.value instanceof DOMException ? 'aborted' : 'no answer';
}
