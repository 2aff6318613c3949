import { encode } from '../recording/encode';
import { button, h, setText } from './dom';
import { describeValue } from './preview';

/** In characters: what is shown at first, and by how much each "Show more" multiplies that. */
const FIRST_ROOM = 4000;
const GROWTH = 50;

const toText = (value: unknown): string =>
  typeof value === 'string' ? value : (JSON.stringify(encode(value).json, null, 2) ?? 'undefined');

/** A value under a heading. It can be opened to the end, and copied as JSON. */
export function createValueView(
  title: string,
  value: unknown,
  uncopied?: Set<string>,
): HTMLElement {
  let room = FIRST_ROOM;
  const text = h('pre', { tabindex: '-1' });
  const status = h('span', { class: 'quiet', 'aria-live': 'polite' });
  const more = button('Show more', () => {
    room *= GROWTH;
    render();
    if (more.hidden) text.focus({ preventScroll: true });
  });

  function render(): void {
    const { text: shown, isCut } = describeValue(value, room, true);
    setText(text, shown);
    more.hidden = !isCut;
  }

  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(toText(value));
      setText(status, 'Copied');
    } catch {
      // Only a secure page with permission has the clipboard.
      getSelection()?.selectAllChildren(text);
      setText(status, 'Not allowed here. Copy the selection.');
    }
  }

  render();
  return h(
    'div',
    { class: 'value', role: 'group', 'aria-label': title },
    h(
      'div',
      { class: 'value-head' },
      h('span', { class: 'label' }, title),
      status,
      button('Copy', copy),
    ),
    text,
    more,
    uncopied &&
      h('p', { class: 'quiet' }, `Not copied, and may have changed: ${[...uncopied].join('; ')}.`),
  );
}
