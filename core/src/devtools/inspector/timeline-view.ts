import type { AnyNexus } from 'nexus-bus';
import { createDetailView } from './detail-view';
import type { Diagnose } from './diagnosis';
import { button, h, setText, type View } from './dom';
import { matches } from './near-miss';
import { createRecordingBar } from './recording-bar';
import { hasProblem, type Row } from './row';
import { createRowList } from './row-list';
import type { Timeline } from './timeline';
import { counted } from './words';

/** How many rows are drawn at first, and how many more on demand. */
const PAGE = 50;
const COLUMNS = {
  at: 'At (s)',
  what: 'Name',
  payload: 'Payload',
  'lane-name': 'Lane',
  outcome: 'Outcome',
  took: 'Took',
};

/** Terms with a `*` are patterns, and others match any part of a name. `-term` hides. */
function toFilter(text: string): (name: string) => boolean {
  const terms = text.split(/[\s,]+/).filter((term) => term && term !== '-');
  const wanted = terms.filter((term) => !term.startsWith('-'));
  const hidden = terms.filter((term) => term.startsWith('-')).map((term) => term.slice(1));
  return (name) => {
    const fits = (term: string): boolean =>
      term.includes('*') ? matches(term, name) : name.toLowerCase().includes(term.toLowerCase());
    return (!wanted.length || wanted.some(fits)) && !hidden.some(fits);
  };
}

export function createTimelineView(
  bus: AnyNexus,
  timeline: Timeline,
  diagnose: Diagnose,
  ended: AbortSignal,
  update: () => void,
): View {
  const origin = performance.now();
  let selected: Row | undefined;
  /** The rows as they were at the pause. The timeline goes on behind them. */
  let paused: { rows: Row[]; total: number } | undefined;
  let drawn = PAGE;

  function select(row?: Row): void {
    selected = row;
    update();
  }

  function togglePause(): void {
    paused = paused ? undefined : { rows: timeline.rows.toArray(), total: timeline.rows.total };
    update();
  }

  function clear(): void {
    timeline.clear();
    if (paused) paused = { rows: [], total: 0 };
    drawn = PAGE;
    select();
  }

  function emitAgain({ name, payload, lane }: Row): void {
    try {
      bus.emit(name, payload.restore(), { priority: lane, local: true });
    } catch (error) {
      files.say((error as Error).message, true);
    }
  }

  const files = createRecordingBar(bus, timeline, ended, () => select());
  const list = createRowList(diagnose, select);
  const detail = createDetailView(diagnose, {
    emitAgain,
    close() {
      select();
      list.element.focus();
    },
  });
  const filter = h('input', {
    type: 'search',
    'aria-label': 'Filter by name or pattern',
    placeholder: 'Filter: cart:*  -tick',
    spellcheck: 'false',
    autocapitalize: 'off',
    input: update,
  });
  const onlyProblems = h('input', { type: 'checkbox', change: update });
  const pause = button('Pause', togglePause);
  const older = button('Show older', () => {
    drawn += PAGE;
    update();
    if (older.hidden) list.element.focus();
  });
  const empty = h('p', { class: 'empty' });
  const summary = h('span');
  const headings = Object.entries(COLUMNS).map(([name, text]) => h('span', { class: name }, text));

  const element = h(
    'div',
    {},
    h(
      'div',
      { class: 'toolbar' },
      filter,
      h('label', {}, onlyProblems, 'Problems'),
      h('span', { class: 'buttons' }, pause, button('Clear', clear), ...files.controls),
    ),
    files.element,
    h(
      'div',
      { class: 'split' },
      h(
        'div',
        { class: 'list' },
        h('div', { class: 'row columns', 'aria-hidden': 'true' }, ...headings),
        list.element,
        empty,
        h('div', { class: 'foot' }, summary, older),
      ),
      detail.element,
    ),
  );

  function render(): boolean {
    const now = performance.now();
    const all = files.rows ?? paused?.rows ?? timeline.rows.toArray();
    const fits = toFilter(filter.value);
    const fitting = all.filter(
      (row) => fits(row.name) && (!onlyProblems.checked || hasProblem(row)),
    );
    const rows = fitting.slice(-drawn).reverse();
    list.render(rows, selected, files.rows ? 0 : origin, now);
    detail.render(selected, now);

    const total = files.rows?.length ?? paused?.total ?? timeline.rows.total;
    const since = paused && !files.rows && counted(timeline.rows.total - total, 'new one');
    const parts = [
      `Showing ${rows.length} of ${total.toLocaleString('en')}`,
      total > all.length && `the last ${all.length.toLocaleString('en')} are kept`,
      since && `paused, ${since} since`,
    ];
    setText(summary, parts.filter(Boolean).join(' · '));
    setText(pause, paused ? 'Resume' : 'Pause');
    setText(
      empty,
      all.length ? 'Nothing fits the filter.' : 'Events and requests appear here as they happen.',
    );
    empty.hidden = rows.length > 0;
    older.hidden = fitting.length <= drawn;
    return selected?.watch.isRunning || rows.some((row) => row.watch.isRunning);
  }

  return { element, render };
}
