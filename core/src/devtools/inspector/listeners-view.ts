import { placeOf } from './callers';
import type { Census, Listener } from './census';
import { arrange, h, setText, type View } from './dom';
import type { Leak } from './leaks';
import { familyOf } from './names';
import { toName } from './preview';

const MAX_SHOWN = 200;

/** The listeners of a name or pattern, or of all names in a family that leaks. */
interface Tally {
  key: string;
  listeners: Listener[];
  leak: Leak | undefined;
}

interface Item {
  element: HTMLElement;
  render(tally: Tally, highest: number): void;
}

function talliesOf({ channels, leaks }: Census): Tally[] {
  const found = leaks.find();
  const tallies = new Map<string, Tally>();
  for (const [name, channel] of channels) {
    const leak = found.get(name) ?? found.get(familyOf(name));
    const key = leak?.key ?? name;
    const tally = tallies.get(key) ?? { key, listeners: [], leak };
    for (const listener of channel.values()) tally.listeners.push(listener);
    tallies.set(key, tally);
  }
  return [...tallies.values()];
}

/** Leaks come first, and then the highest counts. */
function compareTallies(a: Tally, b: Tally): number {
  if (!a.leak !== !b.leak) return a.leak ? -1 : 1;
  return b.listeners.length - a.listeners.length || (a.key < b.key ? -1 : 1);
}

/** Such as `Cart, Row × 20`. */
function namesOf(listeners: Listener[]): string {
  const counts = new Map<string, number>();
  for (const { name } of listeners) counts.set(name, (counts.get(name) ?? 0) + 1);
  const names = Array.from(counts, ([name, count]) => (count > 1 ? `${name} × ${count}` : name));
  return toName(names.join(', '), 300);
}

function createItem(key: string): Item {
  const mark = h('span', { class: 'outcome warn' });
  const count = h('b', { class: 'count' });
  const fill = h('i');
  const who = h('span', { class: 'who' });
  const place = h('summary');
  const stack = h('pre');
  const origin = h('details', {}, place, stack);
  const element = h(
    'li',
    {},
    h('span', { class: 'what' }, h('b', { class: 'name' }, toName(key)), mark),
    h('span', { class: 'bar' }, fill),
    count,
    who,
    origin,
  );
  return {
    element,
    render({ listeners, leak }, highest) {
      const callers = leak?.listener.callers ?? [];
      setText(mark, leak?.reason ?? '');
      setText(count, listeners.length.toLocaleString('en'));
      setText(who, namesOf(listeners));
      setText(place, `Subscribed by ${placeOf(callers[0] ?? '')}`);
      setText(stack, callers.join('\n'));
      mark.hidden = !leak;
      origin.hidden = callers.length === 0;
      fill.className = leak ? 'open' : 'lane';
      fill.style.width = `${(listeners.length / highest) * 100}%`;
    },
  };
}

/** Live listeners by name, the leaks first. */
export function createListenersView(census: Census): View {
  let items = new Map<string, Item>();
  const list = h('ul', { class: 'tallies' });
  const note = h('p', { class: 'empty' });

  function render(): void {
    const all = talliesOf(census).sort(compareTallies);
    const tallies = all.slice(0, MAX_SHOWN);
    const highest = Math.max(10, ...tallies.map(({ listeners }) => listeners.length));
    items = new Map(tallies.map(({ key }) => [key, items.get(key) ?? createItem(key)]));
    for (const tally of tallies) items.get(tally.key)!.render(tally, highest);
    arrange(
      list,
      Array.from(items.values(), (item) => item.element),
    );
    const rest = all.length - tallies.length;
    setText(note, rest ? `And ${rest.toLocaleString('en')} more names.` : 'Nobody is listening.');
    note.hidden = tallies.length > 0 && !rest;
  }

  return { element: h('div', { class: 'scroll', tabindex: '0' }, list, note), render };
}
