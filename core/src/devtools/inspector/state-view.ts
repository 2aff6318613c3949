import type { AnyNexus } from 'nexus-bus';
import type { OutboxReport } from '../../types/probe';
import type { RetainedRecord } from '../../types/retained';
import { arrange, h, type View } from './dom';
import type { Connection, Peers } from './peers';
import { preview, toName } from './preview';
import { createValueView } from './value-view';
import { counted } from './words';

const MAX_SHOWN = 200;
const TONES: Record<string, string> = { online: 'good', offline: 'warn', closed: 'bad' };

/** One line of the view. It is drawn anew when its `id` changes. */
interface Line {
  id: string;
  create(): HTMLElement;
}

const heading = (text: string): Line => ({
  id: `heading ${text}`,
  create: () => h('div', { class: 'label' }, text),
});

function valueLine(id: string, name: string, value: unknown): Line {
  function create(): HTMLElement {
    const summary = h(
      'summary',
      {},
      h('b', { class: 'name' }, toName(name)),
      h('span', { class: 'payload' }, ` ${preview(value, 100)}`),
    );
    const element = h('details', { class: 'entry' }, summary);
    const open = (): void => element.append(createValueView('Value', value));
    element.addEventListener('toggle', open, { once: true });
    return element;
  }
  return { id, create };
}

function factsOf({ endpoint: { lastClose, queue }, session }: Connection): string[] {
  const { code, reason } = lastClose ?? {};
  const facts = [
    code !== undefined && `Last close: ${code}${reason ? ` (${toName(reason)})` : ''}`,
    queue.size > 0 && `Waiting to be sent: ${counted(queue.size, 'message')}`,
  ];
  if (session) {
    const { rooms, refusedRooms, gaps } = session;
    const names = Array.from(rooms, (room) =>
      refusedRooms.has(room) ? `${room} (refused)` : room,
    );
    const kinds = [
      gaps.missed > 0 && `${gaps.missed} with missed events`,
      gaps.identity > 0 && `${gaps.identity} from a change of user`,
    ];
    facts.push(
      `Rooms: ${toName(names.join(', '), 2000) || 'none'}`,
      `Gaps: ${kinds.filter(Boolean).join(', ') || 'none'}`,
    );
  }
  return facts.filter((fact) => fact !== false);
}

const statusOf = ({ hasEnded, endpoint }: Connection): string =>
  hasEnded ? 'closed' : endpoint.driver.status;

function connectionLine(connection: Connection): Line {
  const { name } = connection;
  const status = statusOf(connection);
  const facts = factsOf(connection);
  const badge = { class: `outcome ${TONES[status] ?? 'plain'}` };
  return {
    id: JSON.stringify([name, status, facts]),
    create: () =>
      h(
        'div',
        { class: 'entry' },
        h('span', { class: 'what' }, h('b', { class: 'name' }, name), h('span', badge, status)),
        ...facts.map((fact) => h('p', { class: 'quiet' }, fact)),
      ),
  };
}

function outboxLines(outbox: OutboxReport): Line[] {
  const waiting = outbox.list();
  return [
    heading(`Outbox ${toName(outbox.name)}: ${waiting.length} waiting`),
    ...waiting
      .slice(0, MAX_SHOWN)
      .map(({ id, request }) => valueLine(id, request.name, request.payload)),
  ];
}

function retainedLines(records: RetainedRecord[]): Line[] {
  const values = records.filter(({ cleared }) => !cleared);
  const shown = values.slice(-MAX_SHOWN).sort((a, b) => (a.name < b.name ? -1 : 1));
  const part = shown.length < values.length ? `the newest ${shown.length} of ` : '';
  return [
    heading(`Retained values: ${part}${values.length}`),
    ...shown.map(({ name, version, payload }) => valueLine(`${version} ${name}`, name, payload)),
  ];
}

/** What the bus holds now: its connections, what waits in its outboxes, and its retained values. */
export function createStateView(bus: AnyNexus, peers: Peers): View {
  let drawn = new Map<string, HTMLElement>();
  const empty = h('p', { class: 'empty' }, 'This bus has no connection, outbox or retained name.');
  const element = h('div', { class: 'scroll state', tabindex: '0' });

  function render(): boolean {
    const connections = Array.from(peers.connections.values(), connectionLine);
    const lines = [
      ...(connections.length > 0 ? [heading('Connections'), ...connections] : []),
      ...[...peers.outboxes].flatMap(outboxLines),
      ...(bus.retained ? retainedLines(bus.retained.read()) : []),
    ];
    drawn = new Map(lines.map(({ id, create }) => [id, drawn.get(id) ?? create()]));
    arrange(element, lines.length > 0 ? [...drawn.values()] : [empty]);
    // No trace record tells of these changes.
    return true;
  }

  return { element, render };
}
