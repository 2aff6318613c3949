import { NexusErrorCode } from 'nexus-bus';
import { isExplained } from './losses.js';

const WINDOW = 64;

/** Each stream brought the chunks of one run, in order: all of them, or else an error with a cause. */
export function* streamsWhole(world) {
  const { journal } = world;
  const runsOf = journal.byId('producing');
  for (const stream of journal.all('streamed')) {
    const { id, chunks, payload, outcome } = stream;
    const [run, ...others] = runsOf(id);
    const isRight = (chunk, index) =>
      chunk.id === id && chunk.index === index && chunk.run === run.step;

    if (others.length) yield [`${id} was produced twice`, id];
    if (!chunks.every(isRight)) yield [`${id} has chunks that are out of place`, id];
    if (run?.mostAhead > WINDOW) yield [`${id} was produced ${run.mostAhead} chunks ahead`, id];
    if (run && !run.isClosed) yield [`the producer of ${id} never ran its finally`, id];
    if (!outcome) yield [`${id} never ended`, id];
    if (outcome?.kind === 'completed' && chunks.length !== payload.length) {
      yield [`${id} ended quietly with chunks missing`, id];
    }
    if (outcome?.kind !== 'broke') continue;

    const { message } = outcome.error;
    if (message === `Broken ${id}` && chunks.length !== run.failedAt) {
      yield [`the error of ${id} overtook some of its chunks`, id];
    }
    if (!hasCause(world, stream)) yield [`${id} threw "${message}" with no cause`, id];
  }
}

function hasCause(world, stream) {
  const { weather, shape } = world;
  const { error, step } = stream.outcome;
  // A slow reader gets its producer's error after the chunks, however late that is.
  if (error.message === `Broken ${stream.id}`) return true;
  // Unlike a request, a stream notices what a shared medium has lost.
  const isCut = error.code === NexusErrorCode.Disconnected && shape === 'crowd' && weather.cuts;
  return (isCut && !(step > world.calmAt)) || isExplained(world, stream);
}
