import { NexusError, NexusErrorCode } from 'nexus-bus';
import { decode } from './decode';
import { isFields, VERSION, type Json, type Recording, type RecordingEntry } from './format';

function refuse(problem: string, cause?: unknown): never {
  const message = `[Nexus] Cannot read the recording: ${problem}`;
  throw new NexusError(message, NexusErrorCode.ParseError, undefined, { cause });
}

function expect(ok: unknown, what: string, expected: string, value: unknown): void {
  if (ok) return;
  if (value === undefined) refuse(`${what} is missing`);
  refuse(`${what} must be ${expected}, not ${JSON.stringify(value).slice(0, 60)}`);
}

const isTime = (value: unknown): boolean => Number.isFinite(value) && (value as number) >= 0;

const isString = (value: unknown): boolean => typeof value === 'string';

const isListOf = (list: unknown, test: (item: unknown) => boolean): boolean =>
  Array.isArray(list) && list.every(test);

const isCall = (call: unknown): boolean =>
  isFields(call) && isString(call.by) && isTime(call.ms ?? 0) && isString(call.error ?? '');

function isReport(report: unknown): boolean {
  if (!isFields(report)) return false;
  const { summary, outcome, tone, isProblem, findings, times, calls } = report;
  return (
    [summary, outcome].every(isString) &&
    ['good', 'plain', 'warn', 'bad'].includes(tone as string) &&
    typeof isProblem === 'boolean' &&
    isListOf(findings, isString) &&
    isFields(times) &&
    Object.values(times).every(isTime) &&
    isListOf(calls, isCall)
  );
}

/** Windows tools save UTF-16. JSON starts with ASCII, so without a byte-order mark a zero tells. */
function encodingOf([first, second]: Uint8Array): string {
  if (first === 0xfe || first === 0) return 'utf-16be';
  if (first === 0xff || second === 0) return 'utf-16le';
  return 'utf-8';
}

function toText(bytes: Uint8Array): string {
  const decoder = new TextDecoder(encodingOf(bytes), { fatal: true });
  try {
    return decoder.decode(bytes);
  } catch (error) {
    return refuse('it is not text in UTF-8 or UTF-16. Save it as UTF-8', error);
  }
}

function parse(text: string): unknown {
  // Trimming also takes off a byte-order mark. A fence comes with a copy from a bug report.
  const json = text.trim().replace(/^```\w*([^]*)```$/, '$1');
  if (!json) refuse('it is empty');
  try {
    return JSON.parse(json);
  } catch (error) {
    const detail = (error as Error).message.replace(/\s+/g, ' ');
    const position = /position (\d+)$/.exec(detail)?.[1];
    const line = position ? ` at line ${json.slice(0, Number(position)).split('\n').length}` : '';
    const hint = json.startsWith('{') && !json.endsWith('}') ? ', and may be cut off' : line;
    return refuse(`it is not JSON${hint} (${detail})`, error);
  }
}

function checkValue(json: Json | undefined, what: string): void {
  try {
    decode(json);
  } catch (error) {
    refuse(`in ${what}, ${(error as Error).message}`, error);
  }
}

function checkEntry(entry: RecordingEntry, what: string): void {
  expect(isFields(entry), what, 'an object', entry);
  const { at, type, event, payload, priority, remote, dropped, cause, reply, lost } = entry;
  const field = (name: string, ok: unknown, expected: string, value: unknown): void =>
    expect(ok, `${what}.${name}`, expected, value);
  const optional: typeof field = (name, ok, expected, value) =>
    field(name, value === undefined || ok, expected, value);

  field('at', isTime(at), 'a number of ms', at);
  field('type', type === 'emit' || type === 'request', '"emit" or "request"', type);
  field('event', typeof event === 'string' && /^[^*]+$/.test(event), 'a name with no *', event);
  const isLane = ['critical', 'high', 'normal', 'background'].includes(priority!);
  optional('priority', isLane, 'critical, high, normal or background', priority);
  optional('remote', typeof remote === 'boolean', 'true or false', remote);
  optional('dropped', typeof dropped === 'boolean', 'true or false', dropped);
  optional('cause', typeof cause === 'string', 'a name', cause);
  for (const flag of ['batched', 'stream'] as const) {
    optional(flag, typeof entry[flag] === 'boolean', 'true or false', entry[flag]);
  }
  optional('report', isReport(entry.report), 'as the inspector saves it', entry.report);
  optional('lost', isListOf(lost, isString), 'a list of texts', lost);
  optional('reply', isFields(reply), 'an object', reply);
  checkValue(payload, `${what}.payload`);
  if (!reply) return;
  field('reply.at', isTime(reply.at), 'a number of ms', reply.at);
  field('reply.ok', typeof reply.ok === 'boolean', 'true or false', reply.ok);
  checkValue(reply.value, `${what}.reply.value`);
}

/**
 * Checks all of a recording, given as data, as text or as the bytes of a file. Fields that it does
 * not know are left alone.
 * @throws NexusError with the code `ParseError`, which names the cause.
 */
export function readRecording(source: Recording | string | Uint8Array): Recording {
  const text = ArrayBuffer.isView(source) ? toText(source) : source;
  const recording = (typeof text === 'string' ? parse(text) : text) as Recording;
  if (!isFields(recording)) refuse('it must be an object with "version" and "entries"');
  const { version, omitted = 0, entries } = recording;
  if (Number.isInteger(version) && version > VERSION) {
    refuse(`it has version ${version}, and this release reads up to ${VERSION}. Update nexus-bus`);
  }
  expect(version === VERSION, '"version"', `the number ${VERSION}`, version);
  expect(isTime(omitted), '"omitted"', 'a number', omitted);
  expect(Array.isArray(entries), '"entries"', 'a list', entries);
  entries.forEach((entry, at) => checkEntry(entry, `entries[${at}]`));
  return recording;
}
