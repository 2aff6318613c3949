import { h } from './dom';
import { shorten } from './preview';
import { isAborted, isUnheard, type Row } from './row';
import { PHASES, totalOf, type Phase, type Times } from './stopwatch';
import { counted, duration } from './words';

type Tone = 'good' | 'warn' | 'bad' | 'plain';

interface Outcome {
  text: string;
  tone: Tone;
}

/** What became of a row, in a word or two. */
export function outcomeOf(row: Row): Outcome {
  if (row.dropped) return { text: 'dropped', tone: 'bad' };
  if (isAborted(row)) return { text: 'aborted', tone: 'plain' };
  if (row.reply?.ok) return { text: 'replied', tone: 'good' };
  if (row.reply) return { text: 'rejected', tone: 'bad' };
  if (row.errors) return { text: counted(row.errors, 'error'), tone: 'bad' };
  if (row.isRecorded) return { text: 'recorded', tone: 'plain' };
  if (row.type === 'request') {
    return { text: isUnheard(row) ? 'no responder' : 'pending', tone: 'warn' };
  }
  if (row.listeners === undefined) {
    return { text: row.id === undefined ? 'delayed' : 'queued', tone: 'plain' };
  }
  if (row.isKept) return { text: 'kept', tone: 'plain' };
  if (row.listeners === 0) return { text: 'unheard', tone: 'warn' };
  return { text: counted(row.listeners, 'listener'), tone: 'plain' };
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
  const { text: outcome, tone } = outcomeOf(row);
  const reply = row.reply ? ` → ${row.reply.value.summary || 'undefined'}` : '';
  return [
    h('span', { class: 'at' }, (at / 1000).toFixed(3)),
    h(
      'span',
      { class: 'what' },
      h('b', { class: 'name' }, shorten(row.name, 120)),
      row.type === 'request' && h('span', { class: 'tag' }, 'request'),
      row.remote === true && h('span', { class: 'tag' }, 'remote'),
    ),
    h('span', { class: 'payload' }, row.payload.summary + reply),
    h('span', { class: 'lane-name' }, row.lane),
    h('span', { class: `outcome ${tone}` }, outcome),
    h('span', { class: 'took' }, timeOf(row, times), row.type === 'request' && timeBar(times)),
    reason !== '' && h('span', { class: `reason ${tone}` }, reason),
  ];
}
