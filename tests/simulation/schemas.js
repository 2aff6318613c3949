/** A schema for every name, if the weather has them. A payload's `flaw` makes it fail or hang. */
export function createSchemas({ clock, random, weather, stations }) {
  function validate(value) {
    if (value?.flaw === 'hangs') return new Promise(() => {});
    const isValid = typeof value?.id === 'string' && !value.flaw;
    const result = isValid ? { value } : { issues: [{ message: 'Flawed' }] };
    if (!weather.asyncSchemas || random.chance(0.5)) return result;
    return clock.sleep(random.delay(200)).then(() => result);
  }

  if (!weather.asyncSchemas && !weather.rogue) return undefined;
  const schema = { '~standard': { version: 1, vendor: 'simulation', validate } };
  const names = stations.flatMap(({ name }) => [`news:${name}`, `work:${name}`]);
  return Object.fromEntries([...names, 'chat'].map((name) => [name, schema]));
}
