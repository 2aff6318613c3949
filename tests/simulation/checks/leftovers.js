import { getEventListeners } from 'node:events';
import { SLOWEST_INTERCEPTOR } from '../end.js';

const DAY = 24 * 60 * 60 * 1000;

/** No timer, listener or connection is left. */
export function* nothingLeft({ journal, weather, ends, lives }) {
  for (const { text } of journal.all('leftover')) yield [text];

  for (const { name, status, endpoint } of ends) {
    const { pendingMessages, queuedMessages } = endpoint.getMetrics();
    if (status !== 'closed') yield [`${name} is still ${status}`];
    if (pendingMessages) yield [`${name} has ${pendingMessages} calls pending`];
    if (queuedMessages) yield [`${name} has ${queuedMessages} messages queued`];
  }

  for (const { name, bus, station } of lives) {
    if (bus.listenerCount(`work:${station.name}`)) yield [`${name} still has a handler`];
  }

  for (const { id, options } of journal.all('requested')) {
    const listeners = options.signal ? getEventListeners(options.signal, 'abort') : [];
    if (listeners.length) yield [`the signal of ${id} still has a listener`, id];
  }

  // A link that has outlived its connection shows by failing to send. It stays only until the
  // peer's last messages have passed the interceptors.
  const emitsOf = journal.byId('emitted');
  for (const { id, end } of journal.all('error')) {
    const [closing, emit] = [journal.entries[end?.closedAt], emitsOf(id)[0]];
    const isLate = weather.interceptors
      ? emit?.at > closing?.at + SLOWEST_INTERCEPTOR
      : emit?.step > closing?.step;
    if (isLate) yield [`${end.name} is closed, but still linked`, id];
  }
}

/** Notes the timers that are set at a moment when there should be none. */
export function noteTimers({ clock, journal, overAt }, moment) {
  // While the rogue is connected, it may keep a call open with a deadline that is weeks away.
  const mayStay = (ms) => overAt === undefined && ms > DAY;
  const due = clock.timers.map(({ at }) => at - clock.now).filter((ms) => !mayStay(ms));
  if (due.length) journal.note('leftover', `${moment}, timers are due in ${due.join(', ')} ms`);
}
