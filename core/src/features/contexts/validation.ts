import { ensureEach, type Rule } from '../../base/check';
import { failure, type Code } from '../../base/errors';
import { isObject } from '../../base/predicates';
import type { Validation } from '../../types/standard-schema';

/** The rule of an option that holds schemas by name and pattern. */
export const areSchemas: Rule = (schemas, option) =>
  ensureEach(schemas, option, (schema) => schema?.['~standard']);

/** The keys on the way to an issue. A member of a `Set` has none, so the `Set` stands for it. */
function keysOf(path: Iterable<unknown> = []): string[] {
  // Not `path.map`: ArkType's path is a subclass of `Array` with a constructor of its own.
  return Array.from(path, (step) => (isObject(step) ? step.key : step))
    .filter((key) => key !== null && key !== undefined && !isObject(key))
    .map(String);
}

/** @throws NexusError with that code and problem, and the issues in its `data`, if there are any. */
export function outputOf(
  validation: Validation,
  code: Code,
  problem: string,
  name: string,
): unknown {
  if (!validation.issues) return validation.value;
  // Plain data, since it may cross a wire: a library's own issues hold inputs and functions.
  const issues = Array.from(validation.issues, ({ message, path }) => ({
    message,
    path: keysOf(path),
  }));
  throw failure(code, problem, `${name} ${JSON.stringify(issues)}`, { issues });
}
