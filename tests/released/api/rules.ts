/**
 * A type must go on accepting what programs wrote, and go on giving what they read. Programs write
 * these for the package to read, so they may come to accept more. None of them may lose a member.
 */
export function mayWiden(name: string): boolean {
  const growingUnions = ['NexusErrorCode', 'TraceRecord'];
  return (
    /(Options(_\d)?|Props|Target)$/.test(name) ||
    [...growingUnions, 'ChaosConfig', 'InspectorElement'].includes(name)
  );
}
