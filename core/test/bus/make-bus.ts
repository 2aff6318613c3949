import { Nexus, type NexusOptions } from 'nexus-bus';
import * as lean from 'nexus-bus/lean';

/** A lean bus with every feature, added in another order than `Nexus` adds them. */
function makeLeanBus(options: NexusOptions) {
  const { onError, limits } = options;
  const { schemas, teleport, chaos, tracing, replay, requests, lanes, patterns, crossTab } = lean;
  const withOptions = [
    crossTab,
    lean.retain,
    schemas,
    teleport,
    chaos,
    tracing,
    replay,
    requests,
    lanes,
    patterns,
  ];
  const others = [
    lean.peers(),
    lean.pipes(),
    lean.waiting(),
    lean.retries(),
    lean.replies(),
    lean.requestAll(),
    lean.streams(),
    lean.detailed(),
    lean.middleware(),
  ];
  const bus = lean.createBus({ onError, limits });
  return bus.with(...others, ...withOptions.map((feature) => feature(options) as never));
}

/** The bus under test. The suite runs twice: on `Nexus`, and on the lean bus. */
export function makeBus(options: NexusOptions = {}) {
  return process.env.NEXUS_TEST_BUS === 'lean'
    ? (makeLeanBus(options) as unknown as Nexus)
    : new Nexus(options);
}
