import { isObject } from '../../base/predicates';
import type { Position } from '../../base/tally';
import { isValid, type Message, type MessageId } from './message';

// JSON-RPC has one response for each call. So a peer that has several answers to a `requestAll` sends
// each in a notification, and the response only says that there are no more.

export const ANSWER = 'rpc.nexus.answer';

/** A position grows with each hop. */
const LONGEST_POSITION = 64;

/** With neither `answer` nor `none`, it says that an answer is to come. */
export interface AnswerParams {
  /** The call that it is about. */
  id: MessageId;
  position: Position;
  /** A response to that call, as if it were the only one. */
  answer?: Message;
  /** No answer is to come after all. */
  none?: boolean;
}

const isResponse = (value: unknown): value is Message =>
  isObject(value) && value.method === undefined && isValid(value as unknown as Message);

const isPosition = (value: unknown): boolean =>
  Array.isArray(value) &&
  value.length > 0 &&
  value.length <= LONGEST_POSITION &&
  Array.from(value).every((step) => Number.isInteger(step) && step >= 0);

export function isAnswerParams(params: unknown): params is AnswerParams {
  if (!isObject(params) || !isPosition(params.position)) return false;
  return params.answer === undefined || isResponse(params.answer);
}

/** The response that a message carries, if it is such a notice. */
export function answerIn({ method, params }: Message): Message | undefined {
  return method === ANSWER && isAnswerParams(params) ? params.answer : undefined;
}
