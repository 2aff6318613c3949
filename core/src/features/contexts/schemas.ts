import type { Rules } from '../../base/check';
import { Code, failure } from '../../base/errors';
import { isThenable } from '../../base/guard';
import { sameEntries } from '../../base/same-entries';
import { onEnd } from '../../base/scope';
import { after } from '../../base/timers';
import type { Kernel } from '../../kernel/kernel';
import type { NewMessage } from '../../kernel/message';
import { lookUpByName } from '../../patterns/look-up';
import type { SchemasOptions } from '../../types/options';
import type { StandardSchema, Validation } from '../../types/standard-schema';
import { configure } from '../configure';
import { noteWait } from '../replay/clears';
import { setUpOnce } from '../state-of';
import { addStep, Stage } from '../steps';
import { requestTimeoutOf } from '../waits';
import { contextsOf } from './contexts';
import { Inboxes } from './inboxes';
import { areSchemas, outputOf } from './validation';

const RULES: Rules = { schemas: areSchemas, chunkSchemas: areSchemas };

/** How many messages of one sender may wait behind a schema that is slow. */
const MOST_WAITING = 100_000;

export function addSchemas(kernel: Kernel, options: SchemasOptions): void {
  configure(kernel, options, RULES, sameEntries);
  if (options.schemas) setUpOnce(kernel, startValidating);
  if (options.chunkSchemas) setUpOnce(kernel, startValidatingChunks);
}

function startValidatingChunks(kernel: Kernel): void {
  const schemaOf = lookUpByName<StandardSchema>(kernel.given.chunkSchemas!);
  contextsOf(kernel).chunkCheckFor = (name) => {
    const schema = schemaOf(name)?.['~standard'];
    if (!schema) return undefined;
    return async (chunk) =>
      outputOf(await schema.validate(chunk), Code.InvalidResponse, 'Invalid chunk', name);
  };
}

function startValidating(kernel: Kernel): void {
  const schemaOf = lookUpByName<StandardSchema>(kernel.given.schemas!);
  const inboxes = new Inboxes(kernel);

  addStep(kernel, 'admit', Stage.Schemas, (message, next) => {
    if (!message.origin) return next(message);
    const { sender, member } = message.origin;
    if (inboxes.countOf(sender!) >= Math.min(MOST_WAITING, kernel.limits.queue)) {
      return message.fail(failure(Code.LimitExceeded, 'Too many wait for a schema', message.name));
    }
    const accept = (validation: Validation): void => {
      message.payload = outputOf(validation, Code.InvalidParams, 'Invalid payload', message.name);
      next(message);
    };
    const fail = (error: unknown): void => {
      if (!kernel.ended) message.fail(error);
    };
    const schema = schemaOf(message.name);
    const check = (): Validation | Promise<Validation> => validate(kernel, message, schema);
    const waits = inboxes.run(sender!, member, (order) => order.run(check, accept, fail));
    if (waits) noteWait(kernel, message);
  });

  contextsOf(kernel).afterSchemas = (sender, member, request, fn) => {
    // A schema that was running when the request was made may be waiting for this very answer.
    const oldest = inboxes.oldestOf(sender, member);
    if (oldest === undefined || oldest < request.id) return fn();
    inboxes.run(sender, member, (order) => order.run(() => {}, fn, fn));
  };
}

/** An async schema is given up when its request ends, and at the latest after `requestTimeout`. */
function validate(
  kernel: Kernel,
  message: NewMessage,
  schema: StandardSchema | undefined,
): Validation | Promise<Validation> {
  const { name, payload } = message;
  const validation = schema?.['~standard'].validate(payload) ?? { value: payload };
  if (!isThenable(validation)) return validation;

  return new Promise((resolve, reject) => {
    const stop = (): void => cancels.forEach((cancel) => cancel());
    const giveUp = (): void => {
      reject(failure(Code.Timeout, 'Schema timeout', name));
      stop();
    };
    const cancels = [after(requestTimeoutOf(kernel), giveUp)];
    cancels.push(onEnd(message, giveUp), onEnd(kernel, giveUp));
    validation.then(resolve, reject).then(stop, stop);
  });
}
