import { componentOf } from '../../base/stack';
import type { Listener } from './census';

interface Component {
  /** How many listeners an adapter holds for it. Unset until it has had one. */
  owned?: number;
  /** Those that its own code has subscribed directly. */
  readonly direct: Set<Listener>;
}

/** The component whose own code has subscribed a listener, or whose adapter has. */
function ownerOf({ isOwned, isOnce, name, callers }: Listener): string | undefined {
  if (isOwned) return isOnce ? undefined : name;
  const [caller = '', outer] = callers;
  // Nothing calls the top level of a module. What it subscribes is meant to stay.
  if (!outer) return undefined;
  return componentOf(caller) ?? /([A-Z]\w*)\.[jt]sx\b/.exec(caller)?.[1];
}

/** Sorts listeners by component. One is gone when the listeners of its adapter have all ended. */
export class Components {
  readonly #byName = new Map<string, Component>();

  add(listener: Listener): void {
    const owner = ownerOf(listener);
    if (!owner) return;
    const component: Component = this.#byName.get(owner) ?? { direct: new Set() };
    if (listener.isOwned) component.owned = (component.owned ?? 0) + 1;
    else component.direct.add(listener);
    this.#byName.set(owner, component);
  }

  remove(listener: Listener): void {
    const owner = ownerOf(listener);
    if (!owner) return;
    const component = this.#byName.get(owner)!;
    if (listener.isOwned) component.owned!--;
    else component.direct.delete(listener);
    if (!component.owned && component.direct.size === 0) this.#byName.delete(owner);
  }

  /** Each component that is gone, with the listeners that it has left behind. */
  *leftBehind(): Iterable<[name: string, listeners: Listener[]]> {
    for (const [name, { owned, direct }] of this.#byName) {
      if (owned === 0) yield [name, [...direct]];
    }
  }
}
