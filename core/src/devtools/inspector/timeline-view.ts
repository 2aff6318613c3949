import type { AnyNexus } from 'nexus-bus';
import { createDetailView } from './detail-view';
import type { Diagnosis } from './diagnosis';
import { button, h, setText, type View } from './dom';
import { toRecording } from './files';
import { toFilter } from './filter';
import { createRecordingBar } from './recording-bar';
import type { Row } from './row';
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

interface TimelineView extends View {
  /** Those of the open file, or else the live ones. */
  readonly rows: Row[];
}

export function createTimelineView(
  bus: AnyNexus,
  timeline: Timeline,
  diagnosis: Diagnosis,
  ended: AbortSignal,
  update: () => void,
): TimelineView {
  let selected: Row | undefined;
  /** The rows as they were at the pause. The timeline goes on behind them. */
  let paused: { rows: Row[]; total: number } | undefined;
  let drawn = PAGE;
  let fits: ((row: Row) => boolean) | undefined;
  timeline.isWanted = (row) => fits?.(row) ?? false;

  function readFilter(): void {
    const fitsName = toFilter(filter.value);
    const { checked } = onlyProblems;
    const isSet = checked || filter.value.trim() !== '';
    fits = isSet
      ? (row) => fitsName(row.name) && (!checked || diagnosis.isProblem(row))
      : undefined;
    update();
  }

  function select(row?: Row): void {
    selected = row;
    update();
  }

  function togglePause(): void {
    paused = paused ? undefined : { rows: timeline.rows.toArray(), total: timeline.rows.total };
    update();
  }

  function clear(): void {
    if (files.rows) return files.close();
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

  const files = createRecordingBar(
    bus,
    () => toRecording(timeline, diagnosis),
    ended,
    () => select(),
  );
  const list = createRowList(diagnosis, select);
  const detail = createDetailView(diagnosis, {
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
    input: readFilter,
  });
  const onlyProblems = h('input', { type: 'checkbox', change: readFilter });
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
    const fitting = fits ? all.filter(fits) : all;
    const rows = fitting.slice(-drawn).reverse();
    list.render(rows, selected, files.rows ? 0 : timeline.origin, now);
    detail.render(selected, now);

    const total = files.rows?.length ?? paused?.total ?? timeline.rows.total;
    const since = paused && !files.rows && counted(timeline.rows.total - total, 'new one');
    const parts = [
      `Showing ${rows.length} of ${total.toLocaleString('en')}`,
      total > all.length && `${all.length.toLocaleString('en')} are kept`,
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

  return {
    element,
    render,
    get rows() {
      return files.rows ?? timeline.rows.toArray();
    },
  };
}
