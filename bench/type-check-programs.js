// The apps that type-check.js compiles. They use only what the first release has too.

const AREAS = 100;
const EVENTS_IN_AREA = 8;
const REQUESTS_IN_AREA = 2;

const lines = (count, line) => Array.from({ length: count }, (_, at) => line(at)).join('\n');
const inEachArea = (count, line) => lines(AREAS, (area) => lines(count, (at) => line(area, at)));

const event = (area, at) => `'area${area}:event${at}'`;
const request = (area, at) => `'area${area}:request${at}'`;

const prelude = `
import { Nexus } from 'nexus-bus';
import { useNexusEvent, useNexusHandler, useNexusRequest, useNexusValue } from 'nexus-bus/react';
import { link, type MessageNexus } from 'nexus-bus/transports';

interface Events {
${inEachArea(EVENTS_IN_AREA, (area, at) => `${event(area, at)}: { id: number; of${area}?: ${at} };`)}
}
interface Requests {
${inEachArea(REQUESTS_IN_AREA, (area, at) => `${request(area, at)}: { params: { id: number }; result: number };`)}
}
const bus = new Nexus<Events, Requests>({ replayMemory: { 'area0:*': 1 } });
declare module 'nexus-bus' {
  interface Register { bus: typeof bus }
}
declare const endpoint: MessageNexus;
link(bus, endpoint, { send: ['area0:*'], accept: [${event(1, 0)}] });
`;

const useBus = (area) => `
bus.on(${event(area, 0)}, ({ id }) => id + 1);
bus.emit(${event(area, 1)}, { id: 1 });
bus.handle(${request(area, 0)}, ({ id }) => id);
bus.request(${request(area, 1)}, { id: 1 }).then((result) => result + 1);`;

const usePatterns = (area) => `
bus.on('area${area}:*', ({ id }, name) => name + id);`;

const useHooks = (area) => `
useNexusEvent(${event(area, 0)}, ({ id }) => id + 1);
useNexusValue(${event(area, 1)})?.id.toFixed();
useNexusHandler(${request(area, 0)}, ({ id }) => id);
useNexusRequest(${request(area, 1)}, { id: 1 }).data?.toFixed();`;

export const programs = {
  '400 calls on the bus': prelude + lines(AREAS, useBus),
  '25 patterns': prelude + lines(25, usePatterns),
  '200 React hooks': prelude + lines(50, useHooks),
};
