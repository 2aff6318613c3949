import { describe, expect, it } from 'vitest';
import { SHAPES, simulate } from './simulate.js';

const SEEDS = Array.from({ length: 20 }, (_, index) => index + 1);

describe.each(SHAPES)('buses in a %s', (shape) => {
  it('keep their promises, whatever befalls them', async () => {
    const kinds = new Set();
    for (const seed of SEEDS) {
      const { report, journal } = await simulate(shape, seed);
      if (report) expect.fail(report);
      for (const { kind } of journal.entries) kinds.add(kind);
    }
    // Runs in which nothing goes wrong, or nothing goes right, would pass as well.
    const outcomes = ['heard', 'lost', 'error', 'succeeded', 'failed', 'resolved', 'rejected'];
    const ofStreams = ['completed', 'left', 'broke'];
    expect([...kinds]).toEqual(expect.arrayContaining([...outcomes, ...ofStreams, 'cleared']));
  });

  it('do the same again for the same seed', async () => {
    const story = async (seed) => (await simulate(shape, seed)).journal.tell();
    const first = await story(7);
    expect(await story(7)).toBe(first);
    expect(await story(8)).not.toBe(first);
  });
});
