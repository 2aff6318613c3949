import type { ShopBus } from '../common/contract';
import { counted } from '../common/format';
import { find } from './find';

type Unmount = () => void;

interface PanelModule {
  mount(host: HTMLElement, bus: ShopBus): Unmount | Promise<Unmount>;
}

/** Gives a panel its switch, mounts it, and from then on follows the switch. */
export function wirePanel(bus: ShopBus, id: string, load: () => Promise<PanelModule>): void {
  const panel = find(`#${id}`);
  panel.ariaLabel = id;
  find(`#${id} h2`).insertAdjacentHTML(
    'afterend',
    `<input type="checkbox" role="switch" aria-label="Mount the ${id}" checked />
    <div class="host"></div>
    <p class="placeholder blank"><strong>Loading…</strong> <span></span></p>`,
  );
  const toggle = find<HTMLInputElement>(`#${id} [role=switch]`);
  let unmount: Unmount | undefined;

  function show(state: 'on' | 'off' | 'error', title = '', detail = ''): void {
    panel.dataset.state = state;
    find(`#${id} .placeholder strong`).textContent = title;
    find(`#${id} .placeholder span`).textContent = detail;
  }

  async function followSwitch(): Promise<void> {
    if (toggle.checked) {
      unmount ??= await (await load()).mount(find(`#${id} .host`), bus);
      return show('on');
    }
    const before = bus.listenerCount();
    unmount?.();
    unmount = undefined;
    const gone = counted(before - bus.listenerCount(), 'listener');
    show('off', 'Unmounted', `It took ${gone} with it, and needed no clean-up code.`);
  }

  // One change at a time: the switch may be flipped while a mount is under way.
  let changes = Promise.resolve();
  function queueChange(): void {
    changes = changes.then(followSwitch).catch((error: unknown) => {
      console.error(error);
      show('error', 'This panel did not load', 'Check that npm start is running, then reload.');
    });
  }

  toggle.addEventListener('change', queueChange);
  queueChange();
  keepFocusIn(panel);
}

/** When the control that has the focus goes away, its panel takes the focus. */
function keepFocusIn(panel: HTMLElement): void {
  panel.tabIndex = -1;
  let focused: Element | null = null;
  panel.addEventListener('focusin', () => (focused = document.activeElement));
  new MutationObserver(() => {
    const isLost = focused?.isConnected === false && document.activeElement === document.body;
    if (isLost) panel.focus({ preventScroll: true });
  }).observe(panel, { childList: true, subtree: true });
}
