import { describe } from 'vitest';
import type { Driver } from '../driver';
import { actions } from './actions';
import { hydration } from './hydration';
import { leanBus } from './lean-bus';
import { lifetime } from './lifetime';
import { listening } from './listening';
import { queries } from './queries';
import { useStage } from './stage';
import { values } from './values';

/** What holds in every adapter. */
export function describeAdapter(title: string, driver: Driver) {
  describe(title, () => {
    const stage = useStage(driver);
    for (const part of [listening, values, queries, actions, lifetime, hydration, leanBus]) {
      describe(part.name, () => part(stage));
    }
  });
}
