import { describe } from 'vitest';
import type { Driver } from '../driver';
import { acting } from './acting';
import { asking } from './asking';
import { hydration } from './hydration';
import { lifetime } from './lifetime';
import { listening } from './listening';
import { useStage } from './stage';
import { values } from './values';

/** What holds in every adapter. */
export function describeAdapter(title: string, driver: Driver) {
  describe(title, () => {
    const stage = useStage(driver);
    for (const part of [listening, values, asking, acting, lifetime, hydration]) {
      describe(part.name, () => part(stage));
    }
  });
}
