import { h } from './dom';
import { shorten } from './preview';
import { isAborted, isUnheard, type Row } from './row';
import { PHASES, totalOf, type Phase, type Times } from './stopwatch';
import { counted, duration } from './words';

type Tone = 'good' | 'warn' | 'bad' | 'plain';

/** What became of a row, in a word or two. */
export function outcomeOf(row: Row): [text: string, tone: Tone] {
  if (row.dropped) return ['dropped', 'bad'];
  if (isAborted(row)) return ['aborted', 'plain'];
  if (row.reply) return row.reply.ok ? ['replied', 'good'] : ['rejected', 'bad'];
  if (row.errors) return [counted(row.errors, 'error'), 'bad'];
  if (row.isRecorded) return ['recorded', 'plain'];
  if (row.type === 'request') return [isUnheard(row) ? 'no responder' : 'pending', 'warn'];
  if (row.listeners === undefined) return [row.id ? 'queued' : 'delayed', 'plain'];
  if (row.isKept) return ['kept', 'plain'];
  return row.listeners ? [counted(row.listeners, 'listener'), 'plain'] : ['unheard', 'warn'];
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

export function timeOf(row: Row, times: Times): string {
  if (row.isRecorded) return row.reply ? duration(row.reply.at - row.at) : '';
  return Object.keys(times).length ? duration(totalOf(times)) : '';
}

/** The cells of a row of the timeline. `at` is its time in ms since the timeline began. */
export function cellsOf(row: Row, at: number, times: Times, reason = ''): (HTMLElement | false)[] {
  const [outcome, tone] = outcomeOf(row);
  const reply = row.reply ? ` → ${row.reply.value.summary || 'undefined'}` : '';
  return [
    h('span', { class: 'at' }, (at / 1000).toFixed(3)),
    h(
      'span',
      { class: 'what' },
      h('b', { class: 'name' }, shorten(row.name, 120)),
      row.type === 'request' && h('span', { class: 'tag' }, 'request'),
      !!row.remote && h('span', { class: 'tag' }, 'remote'),
    ),
    h('span', { class: 'payload' }, row.payload.summary + reply),
    h('span', { class: 'lane-name' }, row.lane),
    h('span', { class: `outcome ${tone}` }, outcome),
    h('span', { class: 'took' }, timeOf(row, times), row.type === 'request' && timeBar(times)),
    !!reason && h('span', { class: `reason ${tone}` }, reason),
  ];
}
