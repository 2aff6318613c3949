// A type must go on accepting what programs wrote, and go on giving what they read. These are the
// types for which only one of the two is promised. None of them may lose a member.

/** Programs write these for the package to read, so they may come to accept more. */
export function mayWiden(name: string): boolean {
  const growingUnions = ['NexusErrorCode', 'TraceRecord'];
  return (
    /(Options(_\d)?|Props|Target)$/.test(name) ||
    [...growingUnions, 'ChaosConfig', 'InspectorElement'].includes(name)
  );
}

/**
 * The package fills these in for programs to read, so they may come to promise more. Angular's `query`
 * can't return a new type in place of `QueryRef`: a subclass that overrides it would stop compiling.
 */
export function mayNarrow(name: string): boolean {
  return ['ChaosStats', 'Metrics', 'NexusConfig', 'NotificationContext', 'QueryRef'].includes(name);
}

