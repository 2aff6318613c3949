import type { AnyNexus } from 'nexus-bus';
import { after, type Cancel } from '../../base/timers';
import { Census, isGrowing } from './census';
import { createChaosView } from './chaos-view';
import { createDiagnosis } from './diagnosis';
import { button, h, setText, type View } from './dom';
import { createListenersView } from './listeners-view';
import { hasProblem } from './row';
import { createTabs } from './tabs';
import { Timeline } from './timeline';
import { createTimelineView } from './timeline-view';
import { counted } from './words';

/** However busy the bus is, the page is drawn no more often than this. */
const REDRAW_MS = 120;
/** When more records than `FLOOD` come between two draws, nobody can read along anyway. */
const FLOOD = 500;
const FLOODED_REDRAW_MS = 500;

/** The whole inspector of one bus. It watches until `ended` aborts. */
export function createPanel(bus: AnyNexus, ended: AbortSignal): HTMLElement {
  const timeline = new Timeline(bus);
  const census = new Census(bus);
  const diagnose = createDiagnosis(bus, census);
  let cancelRedraw: Cancel | undefined;
  let isDestroyed = false;
  let undrawn = 0;
  let pace = REDRAW_MS;

  const views: Record<string, View> = {
    Timeline: createTimelineView(bus, timeline, diagnose, ended, draw),
    Listeners: createListenersView(census),
    Chaos: createChaosView(bus, draw),
  };
  const tabs = createTabs(views, draw);
  const title = h('b', { class: 'title' });
  const fold = button('', () => {
    element.classList.toggle('collapsed');
    draw();
  });
  fold.className = 'fold';
  const element = h(
    'section',
    { class: 'panel', 'aria-label': 'Nexus inspector' },
    h('div', { class: 'head' }, title, tabs.element, fold),
    ...Object.values(views).map((view) => view.element),
  );

  function draw(): void {
    cancelRedraw?.();
    cancelRedraw = undefined;
    pace = undrawn > FLOOD ? FLOODED_REDRAW_MS : REDRAW_MS;
    undrawn = 0;
    const isCollapsed = element.classList.contains('collapsed');
    const problems = timeline.rows.toArray().filter(hasProblem).length;
    const leaks = [...census.tallies.values()].filter(isGrowing).length;
    const trouble = problems + leaks ? ` · ${counted(problems + leaks, 'problem')}` : '';
    setText(title, isDestroyed ? 'Nexus (destroyed)' : 'Nexus');
    setText(fold, isCollapsed ? `Nexus inspector${trouble}` : 'Hide');
    fold.setAttribute('aria-expanded', String(!isCollapsed));
    if (isCollapsed) return;

    tabs.badge('Timeline', problems ? counted(problems, 'problem') : '', true);
    tabs.badge('Listeners', leaks ? `${leaks} growing` : String(bus.listenerCount()), leaks > 0);
    tabs.badge('Chaos', bus.config.chaos ? 'on' : '', true);
    if (tabs.current.render()) drawSoon();
  }

  function drawSoon(): void {
    if (!ended.aborted) cancelRedraw ??= after(pace, draw);
  }

  const untrace = bus.trace((record) => {
    const now = performance.now();
    if (record.type === 'subscribe') census.subscribe(record.event, now);
    else if (record.type === 'unsubscribe') census.unsubscribe(record.event, now);
    else timeline.take(record, now);
    undrawn++;
    isDestroyed ||= record.type === 'destroy';
    drawSoon();
  });
  ended.addEventListener('abort', () => {
    untrace();
    cancelRedraw?.();
  });
  draw();
  return element;
}
