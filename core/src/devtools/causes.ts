import type { TraceRecord } from 'nexus-bus';

/**
 * Makes a function that, given every record of a trace in turn, names the event or request whose
 * listeners are running. What a listener does after an `await` has no cause that can be seen.
 */
export function trackCauses(): (record: TraceRecord) => string | undefined {
  const running: string[] = [];
  return (record) => {
    if (record.type === 'deliver') running.push(record.event);
    else if (record.type === 'delivered') running.pop();
    return running.at(-1);
  };
}

/** Whether a record tells that something was sent. A dropped or delayed event has no `emit` record. */
export const isSending = (record: TraceRecord): record is TraceRecord & { event: string } =>
  record.type === 'emit' ||
  record.type === 'request' ||
  ((record.type === 'drop' || record.type === 'delay') && record.id === undefined);

/**
 * Makes a function that, given every record of a trace in turn, says of an `emit` whether the event
 * before it still waits in its lane, as it does when both are emitted in one task.
 */
export function trackBatches(): (record: TraceRecord) => boolean {
  let waiting: number | undefined;
  return (record) => {
    if (record.type === 'deliver' && record.id === waiting) waiting = undefined;
    if (record.type !== 'emit') return false;
    const isBatched = waiting !== undefined;
    waiting = record.id;
    return isBatched;
  };
}
