import type { Diagnosis } from './diagnosis';
import { arrange, h, setChildren } from './dom';
import type { Row } from './row';
import { cellsOf, timeOf } from './row-view';

interface RowList {
  element: HTMLElement;
  render(rows: Row[], selected: Row | undefined, origin: number, now: number): void;
}

/**
 * The rows as a list box. Focus stays on the list and never moves to a row, since any row may be
 * gone a moment later.
 */
export function createRowList(diagnosis: Diagnosis, select: (row: Row) => void): RowList {
  let options = new Map<Row, { element: HTMLElement; state: string }>();
  let current: Row | undefined;
  let made = 0;

  /** On a narrow screen the details open over the place where the row was. */
  function choose(row: Row): void {
    select(row);
    options.get(row)?.element.scrollIntoView({ block: 'nearest' });
  }

  function keydown(event: KeyboardEvent): void {
    const rows = [...options.keys()];
    const at = rows.indexOf(current!);
    const targets = { ArrowDown: at + 1, ArrowUp: at - 1, PageDown: at + 10, PageUp: at - 10 };
    const to = { ...targets, Home: 0, End: rows.length - 1 }[event.key];
    if (to === undefined || !rows.length) return;
    event.preventDefault();
    choose(rows[Math.min(Math.max(to, 0), rows.length - 1)]!);
  }

  const element = h('div', {
    class: 'rows',
    role: 'listbox',
    'aria-label': 'Events and requests, newest first',
    tabindex: '0',
    keydown,
  });

  function createOption(row: Row): HTMLElement {
    made++;
    return h('div', { class: 'row', role: 'option', id: `row-${made}`, click: () => choose(row) });
  }

  return {
    element,
    render(rows, selected, origin, now) {
      const before = options;
      options = new Map();
      current = selected;
      for (const row of rows) {
        const option = before.get(row) ?? { element: createOption(row), state: '' };
        const report = diagnosis.report(row, now);
        const state = [report.outcome, report.summary, timeOf(report), report.findings[0]].join();
        if (state !== option.state) {
          setChildren(option.element, ...cellsOf(row, row.at - origin, report));
          option.state = state;
        }
        option.element.setAttribute('aria-selected', String(row === selected));
        options.set(row, option);
      }
      arrange(
        element,
        Array.from(options.values(), (option) => option.element),
      );
      element.hidden = !rows.length;
      const active = options.get(selected!)?.element.id;
      if (active) element.setAttribute('aria-activedescendant', active);
      else element.removeAttribute('aria-activedescendant');
    },
  };
}
