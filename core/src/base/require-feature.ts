/** The error for a method, option or pattern that was used on a bus without its feature. */
export function missingFeature(what: string, feature: string): TypeError {
  return new TypeError(
    `[Nexus] ${what} needs the ${feature}() feature: add it with bus.with(${feature}())`,
  );
}

/**
 * Throws if this is a `Nexus` of the first release, such as another micro-frontend may provide. It
 * has no `with`, so there is no feature to name.
 */
export function refuseOldBus(bus: object, what: string): void {
  const isOld = 'pipe' in bus && !('with' in bus || 'stream' in bus);
  if (isOld) throw new TypeError(`[Nexus] ${what} needs a bus of a newer release`);
}

/**
 * Checks that a bus has a method that only a feature adds. For adapters and tools.
 * @throws TypeError that names the feature to add, or says that the bus is too old.
 */
export function requireFeature(bus: object, method: string, feature: string): void {
  if (typeof (bus as Record<string, unknown>)[method] === 'function') return;
  refuseOldBus(bus, method);
  throw missingFeature(method, feature);
}
