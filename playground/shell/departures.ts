import type { TraceRecord } from 'nexus-bus';
import type { ShopBus } from '../common/contract';
import { counted } from '../common/format';
import { find } from './find';

const ROWS = 3;

interface Row {
  id: number | undefined;
  isRequest: boolean;
  startedAt: number;
  /** Summed over the lanes that the listeners run in. */
  listeners: number;
  outcome: HTMLElement;
}

/** Shows the latest messages and what became of them. It only traces, so it is no listener. */
export function showDepartures(bus: ShopBus): void {
  const list = find('#departures');
  let rows: Row[] = [];

  function addRow(event: string, id: number | undefined, isRequest: boolean): Row {
    const item = document.createElement('li');
    item.appendChild(document.createElement('b')).textContent = event;
    const outcome = item.appendChild(document.createElement('span'));
    list.prepend(item);
    list.children[ROWS]?.remove();
    const row = { id, isRequest, startedAt: performance.now(), listeners: 0, outcome };
    rows = [row, ...rows].slice(0, ROWS);
    return row;
  }

  function rowOf(record: TraceRecord): Row | undefined {
    if (record.type === 'emit' || record.type === 'request') {
      return addRow(record.event, record.id, record.type === 'request');
    }
    // A dropped event never entered the bus, so it has no id and no row yet.
    if (record.type === 'drop' && !record.id) return addRow(record.event, undefined, false);
    return 'id' in record && record.id ? rows.find(({ id }) => id === record.id) : undefined;
  }

  bus.trace((record) => {
    const row = rowOf(record);
    if (row && record.type === 'delivered') row.listeners += record.listeners;
    const text = row && outcomeOf(record, row);
    if (text) row.outcome.textContent = text;
  });
}

function outcomeOf(
  record: TraceRecord,
  { isRequest, startedAt, listeners }: Row,
): string | undefined {
  switch (record.type) {
    case 'emit':
    case 'request':
      return 'on its way';
    case 'delivered':
      return isRequest ? undefined : counted(listeners, 'listener');
    case 'drop':
      return 'dropped by chaos';
    case 'retry':
      return 'retrying';
    case 'reply':
      if (record.value instanceof DOMException) return 'aborted';
      return record.ok
        ? `answered in ${Math.round(performance.now() - startedAt)} ms`
        : 'no answer';
    default:
      return undefined;
  }
}
