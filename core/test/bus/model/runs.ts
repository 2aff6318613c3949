/**
 * The seed and the number of runs of a property. They are fixed, so that CI is repeatable. To search
 * further: `MODEL_SEED=7 MODEL_SCALE=100 npx vitest run core/test/bus/model`.
 */
export function runs(count: number) {
  const { MODEL_SEED = 1, MODEL_SCALE = 1 } = process.env;
  return { seed: Number(MODEL_SEED), numRuns: count * Number(MODEL_SCALE) };
}

/** The time limit of such a test, which grows with the search. */
export const timeout = runs(60_000).numRuns;
