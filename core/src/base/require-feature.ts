/**
 * Checks that a bus has a method that only a feature adds. For adapters and tools.
 * @throws TypeError that names the feature to add.
 */
export function requireFeature(bus: object, method: string, feature: string): void {
  if (typeof (bus as Record<string, unknown>)[method] === 'function') return;
  throw new TypeError(
    `[Nexus] ${method} needs the ${feature}() feature: add it with bus.with(${feature}())`,
  );
}
