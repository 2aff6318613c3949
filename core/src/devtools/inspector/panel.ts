import type { AnyNexus } from 'nexus-bus';
import { after, type Cancel } from '../../base/timers';
import type { ProbedSubscriber } from '../../types/probe';
import { attachProbe } from '../probe';
import { Census } from './census';
import { createChaosView } from './chaos-view';
import { Diagnosis } from './diagnosis';
import { button, h, setText, type View } from './dom';
import { keepKeys } from './keep-keys';
import { createListenersView } from './listeners-view';
import { Peers } from './peers';
import { createStateView } from './state-view';
import { createTabs } from './tabs';
import { Timeline } from './timeline';
import { createTimelineView } from './timeline-view';
import { counted } from './words';

/** However busy the bus is, the page is drawn no more often than this. */
const REDRAW_MS = 120;
/** When more records than `FLOOD` come between two draws, nobody can read along anyway. */
const FLOOD = 500;
const FLOODED_REDRAW_MS = 500;
/** No record tells that a connection has changed, so the inspector looks this often. */
const CONNECTIONS_MS = 1000;

/** For a bus of the first release, which does not show its subscribers. */
function standIn(key: string, callback?: ProbedSubscriber['callback']): ProbedSubscriber {
  return { kind: 'listener', key, options: {}, callback };
}

/** The whole inspector of one bus. It watches until `ended` aborts. */
export function createPanel(bus: AnyNexus, ended: AbortSignal): HTMLElement {
  const census = new Census();
  const peers = new Peers();
  const timeline = new Timeline(bus, census, peers);
  const diagnosis = new Diagnosis(bus, census, peers);
  let cancelRedraw: Cancel | undefined;
  let cancelLook: Cancel | undefined;
  let isDestroyed = false;
  let undrawn = 0;
  let pace = REDRAW_MS;

  const timelineView = createTimelineView(bus, timeline, diagnosis, ended, draw);
  const views: Record<string, View> = {
    Timeline: timelineView,
    Listeners: createListenersView(census),
    State: createStateView(bus, peers),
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
    const problems = timelineView.rows.filter((row) => diagnosis.isProblem(row)).length;
    const leaks = census.leaks.find().size;
    const trouble = problems + leaks ? ` · ${counted(problems + leaks, 'problem')}` : '';
    setText(title, isDestroyed ? 'Nexus (destroyed)' : 'Nexus');
    setText(fold, isCollapsed ? `Nexus inspector${trouble}` : 'Hide');
    fold.setAttribute('aria-expanded', String(!isCollapsed));
    if (isCollapsed) return;

    tabs.badge('Timeline', problems ? counted(problems, 'problem') : '', true);
    tabs.badge(
      'Listeners',
      leaks ? counted(leaks, 'leak') : String(bus.listenerCount()),
      leaks > 0,
    );
    const isOffline = peers.live.some(({ endpoint }) => endpoint.driver.status !== 'online');
    tabs.badge('State', isOffline ? 'offline' : '', true);
    tabs.badge('Chaos', bus.config.chaos ? 'on' : '', true);
    if (tabs.current.render()) drawSoon();
    cancelLook?.();
    if (peers.live.length > 0 && !ended.aborted) cancelLook = after(CONNECTIONS_MS, draw);
  }

  function drawSoon(): void {
    if (!ended.aborted) cancelRedraw ??= after(pace, draw);
  }

  const untrace = attachProbe(bus, {
    start: (subscribers) => subscribers.forEach((subscriber) => census.add(subscriber)),
    call: (subscriber, subject, call) => timeline.call(subscriber, subject, call, drawSoon),
    peer(report, hasEnded) {
      peers.take(report, hasEnded);
      drawSoon();
    },
    record(record, subject) {
      const now = performance.now();
      const { subscriber } = subject;
      if (record.type === 'subscribe') census.add(subscriber ?? standIn(record.event), now);
      else if (record.type === 'unsubscribe') census.remove(record.event, subscriber, now);
      else timeline.take(record, subject, now);
      undrawn++;
      isDestroyed ||= record.type === 'destroy';
      drawSoon();
    },
  });
  if (census.channels.size === 0) {
    for (const [key, callbacks] of bus.listeners) {
      for (const callback of callbacks) census.add(standIn(key, callback));
    }
  }
  keepKeys(element, ended);
  ended.addEventListener('abort', () => {
    untrace();
    cancelLook?.();
    cancelRedraw?.();
  });
  draw();
  return element;
}
