import type { Nexus } from 'nexus-bus';

export interface HeldStream {
  payload: unknown;
  signal: AbortSignal;
  /** Whether the generator's `finally` has run. */
  isClosed: boolean;
  send(...chunks: unknown[]): void;
  end(): void;
  fail(error: unknown): void;
}

/** A stream handler that is worked by hand: each stream adds one to `streams`. */
export function heldProducer() {
  const streams: HeldStream[] = [];

  async function* produce(payload: unknown, { signal }: { signal: AbortSignal }) {
    const steps: ({ chunk: unknown } | { error: unknown } | 'end')[] = [];
    let wake = () => {};
    const add = (...added: typeof steps) => {
      steps.push(...added);
      wake();
    };
    const stream: HeldStream = {
      payload,
      signal,
      isClosed: false,
      send: (...chunks) => add(...chunks.map((chunk) => ({ chunk }))),
      end: () => add('end'),
      fail: (error) => add({ error }),
    };
    streams.push(stream);
    signal.addEventListener('abort', () => wake());
    try {
      while (!signal.aborted) {
        const step = steps.shift();
        if (!step) await new Promise<void>((resolve) => (wake = resolve));
        else if (step === 'end') return;
        else if ('error' in step) throw step.error;
        else yield step.chunk;
      }
    } finally {
      stream.isClosed = true;
    }
  }

  return { streams, produce };
}

export function holdStreams(bus: Nexus, name: string) {
  const { streams, produce } = heldProducer();
  bus.handleStream(name, produce);
  return streams;
}

export const isCutOff = ({ signal, isClosed }: HeldStream) => signal.aborted && isClosed;
