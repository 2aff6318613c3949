import { show } from '../../base/check';
import { Code, failure } from '../../base/errors';
import { isText } from '../../base/predicates';
import { versionError } from '../../base/versions';
import { report } from '../../kernel/report';
import type { RetainedRecord } from '../../types/retained';
import { contextsOf, receiveEvent } from '../contexts/contexts';
import { takeMarks } from './marks';
import type { Retention, Source } from './retention';

/** How a value first came to the context that passes it on. */
export interface Passage {
  /** The id of its event. */
  readonly id?: string;
  /** Whether it had just been emitted. */
  readonly live?: boolean;
  /** Called for each value. What it returns is called when that has entered the bus, or will not. */
  readonly expect?: () => () => void;
}

/** Takes records from other tabs or from storage, the marks first. Tells whether a mark was news. */
export function bring(
  retention: Retention,
  given: unknown,
  source: Source,
  { id, live, expect }: Passage = {},
): boolean {
  const { kernel } = retention;
  if (kernel.ended) return false;
  const records = [given].flat().flatMap((each) => readRecord(retention, each, source) ?? []);
  const marks = records.filter(({ cleared }) => cleared);
  const hadNewMarks = takeMarks(retention, marks, source);
  for (const { name, payload, version, authority, cleared } of records) {
    if (cleared) continue;
    receiveEvent(contextsOf(kernel), name, payload, {
      envelope: id ? { metadata: { nexusEvent: id } } : {},
      sender: source.sender,
      relays: !source.local,
      onDecided: expect?.(),
      stamp: { version, authority, replayed: !live },
    });
  }
  return hadNewMarks;
}

/** A clean copy, or nothing if the record is of no interest or is reported as bad. */
function readRecord(
  { kernel, names }: Retention,
  given: unknown,
  { within }: Source,
): RetainedRecord | undefined {
  const { name, version, payload, cleared, authority } = Object(given) as RetainedRecord;
  if (!isText(name)) {
    report(kernel, {}, failure(Code.InvalidParams, 'Invalid name in a record', show(name)));
    return undefined;
  }
  if (!names.touches(name) || within?.touches(name) === false) return undefined;
  const error = versionError(name, version);
  if (error) {
    report(kernel, { name, payload }, error);
    return undefined;
  }
  return {
    name,
    version,
    ...(cleared === true ? { cleared } : { payload }),
    ...(typeof authority === 'string' && { authority }),
  };
}
