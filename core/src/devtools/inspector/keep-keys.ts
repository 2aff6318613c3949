/**
 * Keeps the keys that are typed in `panel` from the page's shortcuts, also from those that listen in
 * the capture phase. Each is stopped at the window, and repeated where only the panel sees it.
 */
export function keepKeys(panel: HTMLElement, signal: AbortSignal): void {
  function divert(event: KeyboardEvent): void {
    const path = event.composedPath();
    if (!path.includes(panel)) return;
    event.stopImmediatePropagation();
    const copy = new KeyboardEvent(event.type, { key: event.key, bubbles: true, cancelable: true });
    if (!path[0]!.dispatchEvent(copy)) event.preventDefault();
  }

  for (const type of ['keydown', 'keypress', 'keyup'] as const) {
    window.addEventListener(type, divert, { capture: true, signal });
    // From inside a closed shadow root, the window cannot tell where a key was typed.
    panel.addEventListener(type, (event) => event.stopPropagation());
  }
}
