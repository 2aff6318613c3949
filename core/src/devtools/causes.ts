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
 * before it still waits in its lane, as it does when both are emitted in one task. It says nothing
 * after a critical event, which never waits.
 */
export function trackBatches(): (record: TraceRecord) => boolean | undefined {
  let last: { id: number; isWaiting: boolean } | undefined;
  return (record) => {
    if (last && record.type === 'deliver' && record.id === last.id) last.isWaiting = false;
    if (record.type !== 'emit') return undefined;
    const isBatched = last?.isWaiting;
    last = record.priority === 'critical' ? undefined : { id: record.id, isWaiting: true };
    return isBatched;
  };
}
