import { describe } from 'vitest';
import type { Driver } from '../driver';
import { actions } from './actions';
import { makeLeanBus, makeNexus } from './buses';
import { detailed } from './detailed';
import { hydration } from './hydration';
import { leanBus } from './lean-bus';
import { lifetime } from './lifetime';
import { listening } from './listening';
import { oldBus } from './old-bus';
import { queries } from './queries';
import { remoteStreams } from './remote-streams';
import { rooms } from './rooms';
import { useStage } from './stage';
import { streamHandlers } from './stream-handlers';
import { streams } from './streams';
import { values } from './values';

const parts = [
  listening,
  detailed,
  values,
  queries,
  actions,
  streams,
  streamHandlers,
  remoteStreams,
  rooms,
  lifetime,
  hydration,
];

/** What holds in every adapter, on both kinds of bus. */
export function describeAdapter(title: string, driver: Driver) {
  describe.each([
    ['Nexus', makeNexus],
    ['a lean bus', makeLeanBus],
  ])(`${title}, on %s`, (_, makeBus) => {
    const stage = useStage(driver, makeBus);
    for (const part of parts) describe(part.name, () => part(stage));
  });
  describe(`${title}, on a bus with few features`, () => leanBus(useStage(driver, makeLeanBus)));
  describe(`${title}, on a bus of the first release`, () => oldBus(useStage(driver, makeNexus)));
}
