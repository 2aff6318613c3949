import { ensureEach, type Rules } from '../../base/check';
import { Code, failure } from '../../base/errors';
import { InOrder } from '../../base/in-order';
import { sameEntries } from '../../base/same-entries';
import type { Kernel } from '../../kernel/kernel';
import { hold } from '../../kernel/scheduler';
import type { SchemasOptions } from '../../types/options';
import type { Validation } from '../../types/standard-schema';
import { configure } from '../configure';
import { stateOf } from '../state-of';
import { addStep, Stage } from '../steps';
import { contextsOf } from './contexts';

const RULES: Rules = {
  schemas: (schemas) => ensureEach(schemas, 'schemas', (schema) => schema?.['~standard']),
};

export function addSchemas(kernel: Kernel, options: SchemasOptions): void {
  configure(kernel, options, RULES, sameEntries);
  if (options.schemas) stateOf(kernel, startValidating);
}

/** Remote messages pass their schemas side by side, and go on in the order of their arrival. */
function startValidating(kernel: Kernel): InOrder {
  const arrivals = new InOrder();
  const waitFor = (turn: Promise<void> | undefined): void => {
    if (turn) void turn.then(hold(kernel.scheduler));
  };

  addStep(kernel, 'admit', Stage.Schemas, (message, next) => {
    if (!message.origin) return next();
    const { name, payload } = message;
    const schema = kernel.given.schemas![name]?.['~standard'];
    const accept = (validation: Validation): void => {
      message.payload = outputOf(name, validation);
      next();
    };
    const validate = (): Validation | Promise<Validation> =>
      schema?.validate(payload) ?? { value: payload };
    waitFor(arrivals.run(validate, accept, (error) => message.fail(error)));
  });
  contextsOf(kernel).afterArrivals = (fn) => waitFor(arrivals.run(() => {}, fn, fn));
  return arrivals;
}

function outputOf(name: string, validation: Validation): unknown {
  if (!validation.issues) return validation.value;
  // Plain data, since it may cross a wire: a library's own issues hold inputs and functions.
  const issues = validation.issues.map(({ message, path = [] }) => ({
    message,
    path: path.map((step) => String((step as { key?: PropertyKey }).key ?? step)),
  }));
  const subject = `${name} ${JSON.stringify(issues)}`;
  throw failure(Code.InvalidParams, 'Invalid payload', subject, { issues });
}
