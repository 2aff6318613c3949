import { componentOf, readStack } from '../base/stack';

declare const process: { env: { NODE_ENV?: string } };

/**
 * For adapters: the `label` of a subscription, which is the name of the component that is being set
 * up or rendered. `ask` may get it from the framework; otherwise the call stack tells. In a production
 * build it is `undefined`, and bundlers leave out the search.
 */
export function componentLabel(ask?: () => string | undefined): string | undefined {
  try {
    if (process.env.NODE_ENV !== 'production') {
      return ask?.() ?? readStack().map(componentOf).find(Boolean);
    }
  } catch {
    // Without a bundler, a page has no `process`.
  }
  return undefined;
}
