// What middleware costs, beside the same bus without it.
import { Nexus } from 'nexus-bus';
import { makeListener, makeNames, payload, tally } from './listeners.js';
import { header, row, short, summarize } from './report.js';

const ROUNDS = 21;
const EMITS = 500_000;
const names = makeNames(16);

/** Three functions of their own, as an app would have, and not one function three times. */
const three = [
  ({ next }) => next(),
  ({ remote, next }) => (remote ? undefined : next()),
  ({ name, next }) => (name === 'muted' ? undefined : next()),
];

const setups = {
  'no middleware': () => {},
  'three middleware, unsubscribed': (bus) => three.forEach((each) => bus.use(each)()),
  'one middleware, for another name': (bus) => bus.use('other', three[0]),
  'one middleware': (bus) => bus.use(three[0]),
  'three middleware': (bus) => three.forEach((each) => bus.use(each)),
  'three middleware on a pattern': (bus) => three.forEach((each) => bus.use('**:*', each)),
};

/** Returns a round, which gives the ns of CPU time for each emit. */
function prepare(setUp) {
  const bus = new Nexus({ defaultPriority: 'critical' });
  names.forEach((name, at) => bus.on(name, makeListener(at)));
  setUp(bus);
  return () => {
    tally.calls = 0;
    const start = process.cpuUsage();
    for (let done = 0; done < EMITS; done++) bus.emit(names[done & 15], payload);
    const { user, system } = process.cpuUsage(start);
    if (tally.calls !== EMITS) throw new Error(`${tally.calls} deliveries in place of ${EMITS}`);
    return ((user + system) * 1000) / EMITS;
  };
}

export function measureMiddleware() {
  const runs = Object.entries(setups).map(([title, setUp]) => {
    return { title, round: prepare(setUp), times: [] };
  });
  for (let round = 0; round < ROUNDS; round++) {
    for (const run of runs) run.times.push(run.round());
  }
  header('critical emit, 1 listener', 'ns', 'bare emits');
  for (const { title, times } of runs) {
    const ratios = times.map((time, round) => time / runs[0].times[round]);
    row(title, short(summarize(times).median), short(summarize(ratios).median));
  }
}
