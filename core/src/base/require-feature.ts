/** The error for a method, option or pattern that was used on a bus without its feature. */
export function missingFeature(what: string, feature: string): TypeError {
  return new TypeError(
    `[Nexus] ${what} needs the ${feature}() feature: add it with bus.with(${feature}())`,
  );
}

/**
 * Checks that a bus has a method that only a feature adds. For adapters and tools.
 * @throws TypeError that names the feature to add.
 */
export function requireFeature(bus: object, method: string, feature: string): void {
  if (typeof (bus as Record<string, unknown>)[method] !== 'function') {
    throw missingFeature(method, feature);
  }
}
