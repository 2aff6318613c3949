import { Nexus, requireFeature } from 'nexus-bus';
import { expect, it } from 'vitest';

it('accepts a bus that has the method', () => {
  expect(() => requireFeature(new Nexus(), 'cursor', 'replay')).not.toThrow();
});

it('names the missing method and the feature that adds it', () => {
  expect(() => requireFeature({}, 'cursor', 'replay')).toThrow(
    new TypeError('[Nexus] cursor needs the replay() feature: add it with bus.with(replay())'),
  );
});
