import { describe } from 'vitest';
import type { Driver } from '../driver';
import { actions } from './actions';
import { makeLeanBus, makeNexus } from './buses';
import { detailed } from './detailed';
import { hydration } from './hydration';
import { leanBus } from './lean-bus';
import { lifetime } from './lifetime';
import { listening } from './listening';
import { queries } from './queries';
import { useStage } from './stage';
import { values } from './values';

/** What holds in every adapter, on both kinds of bus. */
export function describeAdapter(title: string, driver: Driver) {
  describe.each([
    ['Nexus', makeNexus],
    ['a lean bus', makeLeanBus],
  ])(`${title}, on %s`, (_, makeBus) => {
    const stage = useStage(driver, makeBus);
    for (const part of [listening, detailed, values, queries, actions, lifetime, hydration]) {
      describe(part.name, () => part(stage));
    }
  });
  describe(`${title}, on a bus with few features`, () => leanBus(useStage(driver, makeLeanBus)));
}
