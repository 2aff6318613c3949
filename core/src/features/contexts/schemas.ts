import type { Rules } from '../../base/check';
import { Code, failure } from '../../base/errors';
import { isThenable } from '../../base/guard';
import { InOrder } from '../../base/in-order';
import { Queue } from '../../base/queue';
import { sameEntries } from '../../base/same-entries';
import { onEnd } from '../../base/scope';
import { after } from '../../base/timers';
import type { Kernel } from '../../kernel/kernel';
import type { NewMessage } from '../../kernel/message';
import { hold } from '../../kernel/scheduler';
import { lookUpByName } from '../../patterns/look-up';
import type { SchemasOptions } from '../../types/options';
import type { StandardSchema, Validation } from '../../types/standard-schema';
import { configure } from '../configure';
import { noteWait } from '../replay/clears';
import { setUpOnce } from '../state-of';
import { addStep, Stage } from '../steps';
import { requestTimeoutOf } from '../waits';
import { contextsOf, type Remote } from './contexts';
import { areSchemas, outputOf } from './validation';

const RULES: Rules = { schemas: areSchemas, chunkSchemas: areSchemas };

/** How many messages of one sender may wait behind a schema that is slow. */
const MOST_WAITING = 100_000;

/**
 * The messages of one sender. They pass their schemas side by side, and go on in the order of their
 * arrival. No other sender waits for them.
 */
interface Inbox {
  readonly owner: Remote | string;
  readonly order: InOrder;
  /** For each that waits, the kernel's clock at its arrival. */
  readonly waiting: Queue<number>;
}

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
  /** Those in which something waits. */
  const inboxes = new Map<Inbox['owner'], Inbox>();

  function inboxOf(sender: Remote): Inbox {
    const owner = sender.identity ?? sender;
    return inboxes.get(owner) ?? { owner, order: new InOrder(), waiting: new Queue() };
  }

  /** Notes that something waits in an inbox, unless it has passed at once. */
  function track(inbox: Inbox, arrivedAt: number, passed: Promise<void> | undefined): void {
    if (!passed) return;
    const release = hold(kernel.scheduler);
    inboxes.set(inbox.owner, inbox);
    inbox.waiting.push(arrivedAt);
    void passed.then(() => {
      inbox.waiting.shift();
      if (!inbox.waiting.size) inboxes.delete(inbox.owner);
      release();
    });
  }

  addStep(kernel, 'admit', Stage.Schemas, (message, next) => {
    if (!message.origin) return next(message);
    const inbox = inboxOf(message.origin.sender!);
    if (inbox.waiting.size >= Math.min(MOST_WAITING, kernel.limits.queue)) {
      return message.fail(failure(Code.LimitExceeded, 'Too many wait for a schema', message.name));
    }
    const accept = (validation: Validation): void => {
      message.payload = outputOf(validation, Code.InvalidParams, 'Invalid payload', message.name);
      next(message);
    };
    const fail = (error: unknown): void => {
      if (!kernel.ended) message.fail(error);
    };
    const arrivedAt = kernel.clock;
    const schema = schemaOf(message.name);
    const passed = inbox.order.run(() => validate(kernel, message, schema), accept, fail);
    if (passed) noteWait(kernel, message);
    track(inbox, arrivedAt, passed);
  });

  contextsOf(kernel).afterSchemas = (sender, request, fn) => {
    const inbox = inboxOf(sender);
    // A schema that was running when the request was made may be waiting for this very answer.
    const oldest = inbox.waiting.first;
    if (oldest === undefined || oldest < request.id) return fn();
    const passed = inbox.order.run(() => {}, fn, fn);
    track(inbox, kernel.clock, passed);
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
