import { Nexus, type NexusOptions } from 'nexus-bus';
import {
  createBus,
  detailed,
  lanes,
  patterns,
  peers,
  replay,
  replies,
  requests,
  retries,
  streams,
  tracing,
} from 'nexus-bus/lean';

/** Has the features that the suite itself uses, and so shows that no adapter needs another. */
export function makeLeanBus({ onError, replayMemory, requestTimeout }: NexusOptions = {}): Nexus {
  const bus = createBus({ onError })
    .with(patterns(), lanes(), retries(), tracing(), detailed(), peers())
    .with(requests({ requestTimeout }), replies(), streams(), replay({ replayMemory }));
  return bus as unknown as Nexus;
}

export const makeNexus = (options?: NexusOptions): Nexus => new Nexus(options);
