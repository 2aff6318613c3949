import type { PeerRequest } from 'nexus-bus';
import { transfers } from '../../drivers/transfer';
import type { InvokeOptions } from '../../endpoint/options';
import type { CallPlan, Endpoint } from '../../endpoint/state';
import type { InvokeContext } from '../../endpoint/types';
import type { Message } from '../../wire/message';
import type { Offer } from '../delivery';
import type { Link } from '../link-state';
import { InNotices, InResponse, nobodyHere } from './answering';
import { hearAnswers } from './hearing';
import { markSurvey, readSurvey } from './marks';

// A `requestAll` crosses a link as one call, which is never sent again.

/** Resolves when the peers have nothing more to say. Their answers go to the survey's tally. */
export function sendSurvey(
  endpoint: Endpoint,
  { method, params, metadata = {} }: InvokeOptions,
  survey: NonNullable<Offer['survey']>,
  explain: (error: unknown) => unknown,
  onHeard: CallPlan['onHeard'],
): Promise<void> {
  const { id, signal, newestOnly } = survey;
  const marks = markSurvey(metadata.nexusVia as unknown[], id, endpoint.instanceId, !newestOnly);
  // Others are asked with the same payload.
  transfers?.keepBuffers(params);
  const call = { method, params, metadata: { ...metadata, ...marks } };
  return hearAnswers(
    endpoint,
    call,
    { tally: survey.openTally(), signal, newestOnly, onHeard },
    explain,
  );
}

/** Returns `undefined` for a plain request, and on a bus that knows no others. */
export function answerSurvey(
  { endpoint, group, connection, answerAll }: Link,
  call: Message,
  payload: unknown,
  { timeout, context, metadata, member }: PeerRequest,
  callContext: InvokeContext,
): Promise<unknown> | undefined {
  const incoming = readSurvey(group, call);
  if (!incoming) return undefined;
  const { shared } = endpoint.driver;
  // On a shared medium only a notice tells the caller of a handler that is yet to answer.
  const inNotices = incoming.takesSeveral && (shared ? endpoint.envelope : answerAll);
  const tally = inNotices ? new InNotices(endpoint, call) : new InResponse();
  const audience = { tally, asked: incoming.asked, newestOnly: !(inNotices && answerAll) };
  const options = { signal: callContext.signal, timeout, context, metadata, member };
  return connection.requestAll?.(call.method!, payload, options, audience)?.then(() => {
    if (!tally.hasFoundAnybody) throw nobodyHere(endpoint, call);
    return tally.conclude();
  });
}
