import type { AnyBus, AnyNexus, Subscription } from 'nexus-bus';
import { ensure } from '../../base/check';
import { toSubscription } from '../../base/subscription';
import { outsideAngular } from '../../base/timers';
import { requireTracing } from '../require-tracing';
import { createPanel } from './panel';
import { styles } from './styles';

/** `<nexus-inspector>`. With the attribute `docked` it floats over the page, and can be collapsed. */
export interface InspectorElement extends HTMLElement {
  /** The bus that it shows while it is in a document. Assigning another starts afresh. */
  get bus(): AnyNexus | null | undefined;
  set bus(bus: AnyBus<'tracing'> | null | undefined);
}

declare global {
  interface HTMLElementTagNameMap {
    'nexus-inspector': InspectorElement;
  }
}

const TAG = 'nexus-inspector';

/** In a function, since a server has no `HTMLElement` to extend. */
function createElementClass(): CustomElementConstructor {
  return class extends HTMLElement implements InspectorElement {
    #bus: InspectorElement['bus'];
    #session: AbortController | undefined;

    constructor() {
      super();
      // A content security policy may forbid <style>, but never a constructed sheet.
      const sheet = new CSSStyleSheet();
      sheet.replaceSync?.(styles);
      this.attachShadow({ mode: 'open' }).adoptedStyleSheets = [sheet];
      // A bus that was assigned before the element was defined would hide the accessor.
      if (Object.hasOwn(this, 'bus')) {
        this.#bus = this.bus;
        Reflect.deleteProperty(this, 'bus');
      }
    }

    get bus(): InspectorElement['bus'] {
      return this.#bus;
    }

    set bus(bus: AnyBus<'tracing'> | null | undefined) {
      if (bus != null) requireTracing(bus);
      if (bus === this.#bus) return;
      this.#bus = bus;
      this.#restart();
    }

    connectedCallback(): void {
      this.#restart();
    }

    disconnectedCallback(): void {
      this.#restart();
    }

    #restart(): void {
      const bus = this.#bus;
      this.#session?.abort();
      this.shadowRoot!.replaceChildren();
      if (!bus || !this.isConnected) return;
      this.#session = new AbortController();
      const { signal } = this.#session;
      this.shadowRoot!.append(outsideAngular(() => createPanel(bus, signal)));
    }
  };
}

/**
 * Defines `<nexus-inspector>` for use in a template, unless some copy of the package has done so.
 * On a server it does nothing.
 */
export function defineInspector(): void {
  if (typeof customElements === 'undefined' || customElements.get(TAG)) return;
  customElements.define(TAG, createElementClass());
}

/**
 * Adds an inspector of `bus` at the end of `target`, or else docked over the page. The result removes
 * it. On a server it does nothing.
 * @throws TypeError if given no bus with `tracing()`, or a target that is no element.
 */
export function mountInspector(
  bus: AnyBus<'tracing'>,
  target?: Element | ShadowRoot,
): Subscription {
  requireTracing(bus);
  if (typeof customElements === 'undefined') return toSubscription(() => {});
  ensure(target === undefined || target?.append, 'target', target, 'an element');
  defineInspector();
  const element = document.createElement(TAG);
  element.toggleAttribute('docked', !target);
  element.bus = bus;
  (target ?? document.body ?? document.documentElement).append(element);
  return toSubscription(() => element.remove());
}
