import type { ConnectionReport, OutboxReport, PeerReport } from '../../types/probe';
import { coverageOf, type Coverage } from './coverage';

const MAX_ENDED = 10;

export interface Connection extends ConnectionReport {
  /** From 1, in the order of connecting. */
  readonly number: number;
  hasEnded: boolean;
}

/** The outboxes and connections of a bus. The last connections that have ended stay, to say why. */
export class Peers {
  readonly outboxes = new Set<OutboxReport>();
  readonly connections = new Map<ConnectionReport, Connection>();
  #total = 0;

  take(report: PeerReport, hasEnded: boolean): void {
    if (report.kind === 'outbox') {
      if (hasEnded) this.outboxes.delete(report);
      else this.outboxes.add(report);
    } else if (hasEnded) {
      this.connections.get(report)!.hasEnded = true;
      const ended = [...this.connections].filter(([, connection]) => connection.hasEnded);
      if (ended.length > MAX_ENDED) this.connections.delete(ended[0]![0]);
    } else {
      this.#total++;
      this.connections.set(report, { ...report, number: this.#total, hasEnded });
    }
  }

  /** How the connections send on an event of this name, if any does. */
  sendingOf(name: string): Coverage | undefined {
    if (this.connections.size === 0) return undefined;
    const keys = [...this.connections.values()].flatMap(({ hasEnded, outgoing }) =>
      hasEnded ? [] : outgoing.events.keys,
    );
    return coverageOf(keys, name);
  }
}
