import { compile } from './create-matcher';

/** Finds a name in a record by name and pattern. An exact name wins, then the last matching key. */
export function lookUpByName<Value>(
  record: Readonly<Record<string, Value | undefined>>,
): (name: string) => Value | undefined {
  const keys = Object.keys(record).filter((key) => record[key] !== undefined);
  const matching = compile(keys);
  return (name) => {
    const found = matching(name);
    const key = found.includes(name) ? name : keys.filter((each) => found.includes(each)).at(-1);
    return key === undefined ? undefined : record[key];
  };
}
