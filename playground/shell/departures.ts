import type { TraceRecord } from 'nexus-bus';
import type { ShopBus } from '../common/contract';
import { counted, shortName } from '../common/format';
import { find } from './find';

const ROWS = 3;

interface Row {
  id: number | undefined;
  /** Summed over the lanes that they run in. A request has an answer instead. */
  listeners: number | undefined;
  outcome: HTMLElement;
}

/** Shows what became of the latest messages, a row each. It only traces, so it is no listener. */
export function showDepartures(bus: ShopBus): void {
  const list = find('#departures');
  let rows: Row[] = [];

  function addRow(event: string, id: number | undefined, listeners?: number): void {
    const item = document.createElement('li');
    item.appendChild(document.createElement('b')).textContent = shortName(event);
    const outcome = item.appendChild(document.createElement('span'));
    outcome.textContent = 'on its way';
    list.prepend(item);
    list.children[ROWS]?.remove();
    rows = [{ id, listeners, outcome }, ...rows].slice(0, ROWS);
  }

  bus.trace((record) => {
    if (record.type === 'emit') return addRow(record.event, record.id, 0);
    if (record.type === 'request') return addRow(record.event, record.id);
    // A dropped event never entered the bus, so it has no id and no row yet.
    if (record.type === 'drop' && !record.id) addRow(record.event, record.id);
    const row = rows.find(({ id }) => id === ('id' in record ? record.id : undefined));
    if (row) update(row, record);
  });
}

function update(row: Row, record: TraceRecord): void {
  const { outcome } = row;
  if (record.type === 'drop') {
    outcome.textContent = 'dropped by chaos';
  } else if (record.type === 'delivered' && row.listeners !== undefined) {
    row.listeners += record.listeners;
    outcome.textContent = counted(row.listeners, 'listener');
  } else if (record.type === 'reply') {
    const failure = record.value instanceof DOMException ? 'aborted' : 'no answer';
    outcome.textContent = record.ok ? 'answered' : failure;
  }
}
