import { beforeEach, expect, vi } from 'vitest';

// Any warning or logged error fails its test, as vitest itself fails an unhandled rejection. A test
// that expects one clears the mock.
beforeEach(() => {
  const spies = (['warn', 'error'] as const).map((level) =>
    vi.spyOn(console, level).mockImplementation(() => {}),
  );
  return () => expect(spies.flatMap((spy) => spy.mock.calls)).toEqual([]);
});
