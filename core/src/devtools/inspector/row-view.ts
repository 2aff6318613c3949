import { toTime } from '../recording/format';
import { h } from './dom';
import { oneLine, toName } from './preview';
import type { Report, Row } from './row';
import { PHASES, totalOf, type Phase, type Times } from './stopwatch';
import { duration } from './words';

export function kindOf({ type, stream }: Row): string {
  if (type === 'emit') return 'Event';
  return stream ? 'Stream' : 'Request';
}

export const phasesOf = (times: Times): Phase[] =>
  (Object.keys(PHASES) as Phase[]).filter((phase) => times[phase]! >= 0.05);

/** One stripe for each phase, as wide as its share of the time. */
export function timeBar(times: Times): HTMLElement {
  const total = totalOf(times);
  const stripes = phasesOf(times).map((phase) => {
    const stripe = h('i', { class: phase });
    // A content security policy forbids the style attribute, but not this.
    stripe.style.width = `${(times[phase]! / total) * 100}%`;
    return stripe;
  });
  return h('span', { class: 'bar' }, ...stripes);
}

export const timeOf = ({ times }: Report): string =>
  Object.keys(times).length ? duration(totalOf(times)) : '';

/** The cells of a row of the timeline. `at` is its time in ms since the timeline began. */
export function cellsOf(row: Row, at: number, report: Report): (HTMLElement | false)[] {
  const {
    summary,
    outcome,
    tone,
    times,
    findings: [reason],
  } = report;
  const isRequest = row.type === 'request';
  return [
    h('span', { class: 'at' }, (toTime(at) / 1000).toFixed(3)),
    h(
      'span',
      { class: 'what' },
      h('b', { class: 'name' }, toName(row.name)),
      isRequest && h('span', { class: 'tag' }, kindOf(row).toLowerCase()),
      row.remote === true && h('span', { class: 'tag' }, 'remote'),
    ),
    h('span', { class: 'payload' }, oneLine(summary)),
    h('span', { class: 'lane-name' }, row.lane),
    h('span', { class: `outcome ${tone}` }, outcome),
    h('span', { class: 'took' }, timeOf(report), isRequest && timeBar(times)),
    reason !== undefined && h('span', { class: `reason ${tone}` }, reason),
  ];
}
