import type { ConnectionReport, OutboxReport, PeerReport } from '../../types/probe';
import { coverageOf, type Coverage } from './coverage';
import { isMistyped } from './near-miss';
import { quote } from './preview';

const MAX_ENDED = 10;

export interface Connection extends ConnectionReport {
  /** Such as "Server 1". All are numbered in the order of connecting. */
  readonly name: string;
  hasEnded: boolean;
  /** Set while it is down, once something has had to wait for it. */
  outage?: Outage | undefined;
}

/** A time in which a connection can't send. */
export interface Outage {
  readonly connection: Connection;
  /** When it was back, by `performance.now()`. */
  endedAt?: number;
}

interface Outgoing {
  readonly type: 'emit' | 'request';
  readonly name: string;
}

const sendListOf = ({ outgoing }: Connection, { type }: Outgoing): readonly string[] =>
  outgoing[type === 'emit' ? 'events' : 'requests'].keys;

const isUp = ({ endpoint }: Connection): boolean => endpoint.connection !== undefined;

function watchOutage(connection: Connection): Outage {
  const outage: Outage = { connection };
  const onOpen = (connection.endpoint.onOpen ??= new Set());
  function end(): void {
    onOpen.delete(end);
    outage.endedAt = performance.now();
    connection.outage = undefined;
  }
  onOpen.add(end);
  return outage;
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
      const name = `${report.session ? 'Server' : 'Link'} ${this.#total}`;
      this.connections.set(report, { ...report, name, hasEnded });
    }
  }

  /** The connections that have not ended. */
  get live(): Connection[] {
    return [...this.connections.values()].filter(({ hasEnded }) => !hasEnded);
  }

  /** How the connections send on an event or request of this name, if any does. */
  sendingOf(row: Outgoing): Coverage | undefined {
    if (this.connections.size === 0) return undefined;
    const keys = this.live.flatMap((connection) => sendListOf(connection, row));
    return coverageOf(keys, row.name);
  }

  /** What it has to wait for, if all the connections that send it are down. */
  outageOf(row: Outgoing): Outage | undefined {
    if (this.live.every(isUp)) return undefined;
    const senders = this.live.filter((each) => coverageOf(sendListOf(each, row), row.name));
    if (senders.length === 0 || senders.some(isUp)) return undefined;
    const connection = senders[0]!;
    return (connection.outage ??= watchOutage(connection));
  }

  /** The entry of a `send` list that a name may have been meant to fit, in words. */
  nearMissOf(row: Outgoing): string | undefined {
    for (const connection of this.live) {
      const key = sendListOf(connection, row).find((each) => isMistyped(each, row.name));
      if (key) return `A typo? The send list of ${connection.name} has ${quote(key)}.`;
    }
    return undefined;
  }
}
