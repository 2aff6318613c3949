import type { Capture } from './capture';
import { nameOfPhase, type Diagnose } from './diagnosis';
import { button, h, setChildren, setText } from './dom';
import { preview, shorten } from './preview';
import type { Row } from './row';
import { outcomeOf, phasesOf, timeBar } from './row-view';
import { duration } from './words';

export interface DetailView {
  element: HTMLElement;
  render(row: Row | undefined, now: number): void;
}

const valueOf = (title: string, value: Capture): HTMLElement[] => [
  h('div', { class: 'label' }, title),
  h('pre', {}, preview(value.restore(), 4000, true)),
];

/** All about the selected row. */
export function createDetailView(
  diagnose: Diagnose,
  actions: { emitAgain(row: Row): void; close(): void },
): DetailView {
  let shown: Row | undefined;
  let shownState = '';
  let shownReply: Row['reply'];
  const name = h('b', { class: 'name' });
  const again = button('Emit again', () => actions.emitAgain(shown!));
  const story = h('div');
  const values = h('div');
  const element = h(
    'div',
    { class: 'detail', role: 'group', 'aria-label': 'Details', tabindex: '0' },
    h('div', { class: 'detail-head' }, name, again, button('Close', actions.close)),
    story,
    values,
  );

  function renderStory(row: Row, now: number): void {
    const times = row.watch.read(now);
    const facts = [
      row.type === 'emit' ? 'Event' : 'Request',
      row.lane && `${row.lane} lane`,
      outcomeOf(row).text,
      row.remote && 'from another context',
      row.cause && `sent by a listener of ${shorten(row.cause, 120)}`,
    ];
    const reasons = diagnose(row, now);
    const state = JSON.stringify([facts, reasons, times]);
    if (state === shownState) return;
    shownState = state;
    const phases = phasesOf(times).map((phase) =>
      h(
        'li',
        {},
        h('i', { class: phase }),
        nameOfPhase(row, phase),
        h('b', {}, duration(times[phase]!)),
      ),
    );
    setChildren(
      story,
      h('p', { class: 'quiet' }, facts.filter(Boolean).join(' · ')),
      ...reasons.map((reason) => h('p', { class: 'finding' }, reason)),
      phases.length > 0 && h('div', { class: 'label' }, 'Time'),
      phases.length > 0 && timeBar(times),
      phases.length > 0 && h('ul', { class: 'phases' }, ...phases),
    );
  }

  return {
    element,
    render(row, now) {
      element.hidden = !row;
      if (row && (row !== shown || row.reply !== shownReply)) {
        setText(name, shorten(row.name, 400));
        again.hidden = row.type !== 'emit';
        setChildren(
          values,
          ...valueOf('Payload', row.payload),
          ...(row.reply ? valueOf(row.reply.ok ? 'Reply' : 'Rejected with', row.reply.value) : []),
        );
      }
      shown = row;
      shownReply = row?.reply;
      if (row) renderStory(row, now);
    },
  };
}
