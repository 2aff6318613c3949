import { isCrowded, isGrowing, type Census, type Tally } from './census';
import { arrange, h, setText, type View } from './dom';
import { shorten } from './preview';

const MAX_SHOWN = 200;

interface Item {
  element: HTMLElement;
  render(tally: Tally, highest: number): void;
}

/** Why a tally may be a leak, or `''`. */
function warningOf(tally: Tally): string {
  if (isGrowing(tally)) return `keeps growing, +${tally.count - tally.base}`;
  return isCrowded(tally) ? 'over 100' : '';
}

/** Those that grow come first, and then the highest counts. */
function compareTallies(a: Tally, b: Tally): number {
  if (isGrowing(a) !== isGrowing(b)) return isGrowing(a) ? -1 : 1;
  if (a.count !== b.count) return b.count - a.count;
  return a.key < b.key ? -1 : 1;
}

function createItem(key: string): Item {
  const mark = h('span', { class: 'outcome warn' });
  const count = h('b', { class: 'count' });
  const fill = h('i');
  const stack = h('pre');
  const origin = h('details', {}, h('summary', {}, 'Who subscribes'), stack);
  const element = h(
    'li',
    {},
    h('span', { class: 'what' }, h('b', { class: 'name' }, shorten(key, 120)), mark),
    h('span', { class: 'bar' }, fill),
    count,
    origin,
  );
  return {
    element,
    render(tally, highest) {
      const warning = warningOf(tally);
      setText(mark, warning);
      setText(count, tally.count.toLocaleString('en'));
      setText(stack, tally.stack ?? '');
      mark.hidden = !warning;
      origin.hidden = !warning || !tally.stack;
      fill.className = warning ? 'open' : 'lane';
      fill.style.width = `${(tally.count / highest) * 100}%`;
    },
  };
}

/** Live listeners by name, the suspects first. */
export function createListenersView(census: Census): View {
  let items = new Map<string, Item>();
  const list = h('ul', { class: 'tallies' });
  const note = h('p', { class: 'empty' });

  function render(): void {
    const tallies = [...census.tallies.values()].sort(compareTallies).slice(0, MAX_SHOWN);
    const highest = Math.max(10, ...tallies.map(({ count }) => count));
    items = new Map(tallies.map(({ key }) => [key, items.get(key) ?? createItem(key)]));
    for (const tally of tallies) items.get(tally.key)!.render(tally, highest);
    arrange(
      list,
      Array.from(items.values(), (item) => item.element),
    );
    const rest = census.tallies.size - tallies.length;
    setText(note, rest ? `And ${rest.toLocaleString('en')} more names.` : 'Nobody is listening.');
    note.hidden = tallies.length > 0 && !rest;
  }

  return { element: h('div', { class: 'scroll', tabindex: '0' }, list, note), render };
}
