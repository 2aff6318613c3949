import { checkOptions, type Rule, type Rules } from '../../base/check';
import { Code, failure } from '../../base/errors';
import { guard } from '../../base/guard';
import { isAmount } from '../../base/predicates';
import { onEnd } from '../../base/scope';
import type { Subscription } from '../../base/subscription';
import type { Wrapper } from '../../kernel/invoke';
import type { Kernel } from '../../kernel/kernel';
import {
  createSubscriber,
  subscribe,
  type Callback,
  type Subscriber,
} from '../../kernel/subscribers';
import { checkName } from '../../patterns/names';
import type { StreamHandlerOptions, StreamOptions } from '../../types/streams';
import { createRequest, requestsOf } from '../requests/requests';
import { submit } from '../requests/respond';
import { startReading } from './reader';
import { remoteStreams } from './remote-streams';
import { Stream } from './stream';

/** The rule of an option that requests have, and that would do nothing here. */
function refuse(why: string): Rule {
  return (_, option) => {
    throw new TypeError(`[Nexus] ${option} is no option of a stream: ${why}`);
  };
}

const NEVER_REPEATED = /* @__PURE__ */ refuse('it is never tried again');

const STREAM_RULES: Rules = {
  idleTimeout: isAmount,
  timeout: /* @__PURE__ */ refuse('use idleTimeout, or a signal'),
  retryCount: NEVER_REPEATED,
  idempotencyKey: NEVER_REPEATED,
};

const HANDLER_RULES: Rules = {
  attempts: NEVER_REPEATED,
  fallback: NEVER_REPEATED,
  breaker: NEVER_REPEATED,
};

export function addStreams(kernel: Kernel): void {
  requestsOf(kernel).streams = remoteStreams;
}

export function stream(
  kernel: Kernel,
  name: string,
  payload: unknown,
  options: StreamOptions = {},
): AsyncIterableIterator<unknown> {
  const { idleTimeout, ...rest } = checkOptions(options, STREAM_RULES);
  const asRequest = { ...rest, timeout: idleTimeout };
  const stream = createRequest(kernel, name, payload, asRequest, undefined, Stream) as Stream;
  const chunks = startReading(stream, options.signal);
  submit(stream);
  return chunks;
}

/** A stream has no deadline, so one that outlived its handler might go on for ever. */
function endingWith(handler: Subscriber): Wrapper {
  return (call, message, _, done) => {
    const cutOff = (): void =>
      (message as Stream).abandon(failure(Code.Disconnected, 'The handler is gone', message.name));
    onEnd(message, onEnd(handler, cutOff));
    guard(call, (error) => done(undefined, { error }), done);
  };
}

export function handleStream(
  kernel: Kernel,
  name: string,
  callback: Callback,
  options: StreamHandlerOptions = {},
): Subscription {
  checkName(name);
  const marked = { ...checkOptions(options, HANDLER_RULES), forStreams: true };
  const handler = createSubscriber(kernel, 'handler', name, callback, marked);
  handler.wrapper = endingWith(handler);
  return subscribe(kernel, handler);
}
