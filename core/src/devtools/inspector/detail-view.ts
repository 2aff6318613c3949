import type { Capture } from './capture';
import { nameOfPhase, type Diagnosis } from './diagnosis';
import { button, h, setChildren, setText } from './dom';
import { toName } from './preview';
import type { Report, Row } from './row';
import { kindOf, phasesOf, timeBar } from './row-view';
import { createValueView } from './value-view';
import { duration } from './words';

interface DetailView {
  element: HTMLElement;
  render(row: Row | undefined, now: number): void;
}

const valueOf = (title: string, { value, uncopied }: Capture): HTMLElement =>
  createValueView(title, value, uncopied);

function callsOf(row: Row, { calls }: Report): HTMLElement[] {
  if (calls.length === 0) return [];
  const items = calls.map(({ by, ms, error }) =>
    h(
      'li',
      {},
      h('span', {}, by),
      h('b', {}, ms === undefined ? 'running' : duration(ms)),
      error && h('span', { class: 'reason bad' }, error),
    ),
  );
  const rest = (row.listeners ?? 0) - calls.length;
  if (rest > 0) items.push(h('li', { class: 'quiet' }, `${rest} more, or not called`));
  return [
    h('div', { class: 'label' }, 'Heard by'),
    h('ul', { class: 'calls', 'aria-label': 'Heard by' }, ...items),
  ];
}

function timesOf(row: Row, { times }: Report): HTMLElement[] {
  const phases = phasesOf(times).map((phase) =>
    h(
      'li',
      {},
      h('i', { class: phase }),
      nameOfPhase(row, phase),
      h('b', {}, duration(times[phase]!)),
    ),
  );
  if (phases.length === 0) return [];
  return [
    h('div', { class: 'label' }, 'Time'),
    timeBar(times),
    h('ul', { class: 'phases' }, ...phases),
  ];
}

/** What came back: the chunks of a stream, and the result or the error. */
function answersOf({ chunks, reply, stream }: Row): HTMLElement[] {
  const views: HTMLElement[] = [];
  if (chunks) {
    const title = chunks.total > chunks.size ? `Last ${chunks.size} chunks` : 'Chunks';
    views.push(
      createValueView(
        title,
        chunks.toArray().map(({ value }) => value),
      ),
    );
  }
  if (reply && !(stream && reply.ok)) {
    views.push(valueOf(reply.ok ? 'Reply' : 'Rejected with', reply.value));
  }
  return views;
}

/** All about the selected row. */
export function createDetailView(
  diagnosis: Diagnosis,
  actions: { emitAgain(row: Row): void; close(): void },
): DetailView {
  let shown: Row | undefined;
  let shownStory = '';
  let shownAnswers = '';
  const name = h('b', { class: 'name' });
  const again = button('Emit again', () => actions.emitAgain(shown!));
  const story = h('div');
  const payload = h('div');
  const answers = h('div');
  const element = h(
    'div',
    { class: 'detail', role: 'group', 'aria-label': 'Details', tabindex: '0' },
    h('div', { class: 'detail-head' }, name, again, button('Close', actions.close)),
    story,
    payload,
    answers,
  );

  function renderStory(row: Row, report: Report): void {
    const facts = [
      kindOf(row),
      row.lane && `${row.lane} lane`,
      report.outcome,
      row.remote && 'from another context',
      row.cause && `sent by a listener of ${toName(row.cause)}`,
    ];
    const state = JSON.stringify([facts, report]);
    if (state === shownStory) return;
    shownStory = state;
    setChildren(
      story,
      h('p', { class: 'quiet' }, facts.filter(Boolean).join(' · ')),
      ...report.findings.map((finding) => h('p', { class: 'finding' }, finding)),
      ...callsOf(row, report),
      ...timesOf(row, report),
    );
  }

  return {
    element,
    render(row, now) {
      const isOther = row !== shown;
      shown = row;
      element.hidden = !row;
      if (!row) return;
      if (isOther) {
        setText(name, toName(row.name, 400));
        again.hidden = row.type !== 'emit';
        setChildren(payload, valueOf('Payload', row.payload));
      }
      const state = `${row.chunks?.total} ${row.reply?.at}`;
      if (isOther || state !== shownAnswers) setChildren(answers, ...answersOf(row));
      shownAnswers = state;
      renderStory(row, diagnosis.report(row, now));
    },
  };
}
