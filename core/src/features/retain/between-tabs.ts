// A value that has just been emitted is mirrored as any event is, with its version. All else goes
// over a channel of its own, since tabs of the first release would report it as a bad event:
//
// 1. A page that opens, or comes back from the back/forward cache, says `hello`.
// 2. Each tab that hears it posts its `records`. So does the page itself.
// 3. Marks, and values that came over a link or from storage, are posted as `records` at once.
// 4. A tab that wrote just before the `hello` may be gone by then, as at a reload, and its write may
//    still be on its way. So for a moment after a `hello`, tabs pass on what they take from tabs.

import { listenToPage } from '../../base/listen-to-page';
import { postPlain } from '../../base/post-plain';
import { onEnd } from '../../base/scope';
import { openTabChannel } from '../../base/tab-channel';
import { now } from '../../base/timers';
import { safely } from '../../kernel/report';
import type { RetainedRecord } from '../../types/retained';
import { addRemote, contextsOf, type Remote } from '../contexts/contexts';
import { bring, type Passage } from './bring';
import type { Retention } from './retention';
import { select } from './selection';

/** The ms after a `hello` in which an earlier write may still arrive. */
const OVERLAP = 2000;

/** Other releases read this too. */
interface StateMessage extends Passage {
  v: 1;
  type: 'hello' | 'records';
  records?: RetainedRecord[];
}

/** The other tab has schemas too, so it gets what they were given here. */
function forTabs(record: RetainedRecord): RetainedRecord {
  const { input, ...rest } = record;
  return 'input' in record ? { ...rest, payload: input } : record;
}

/** `mirror` is the remote that brings the events of other tabs. */
export function shareWithTabs(retention: Retention, mirror: Remote): void {
  const { kernel, records } = retention;
  const { crossTabName, crossTabEvents } = kernel.given;
  const mirrored = select(crossTabEvents);
  let overlapEndsAt = -Infinity;
  const isOverlapping = (): boolean => now() < overlapEndsAt;

  function post(given: readonly RetainedRecord[], passage?: Passage): void {
    const allowed = given.filter(
      ({ name, authority }) => authority === undefined && mirrored.touches(name),
    );
    if (!allowed.length) return;
    const message: StateMessage = { v: 1, type: 'records', records: allowed.map(forTabs) };
    const send = (plain: StateMessage): void => channel.post(plain);
    safely(kernel, allowed[0]!, () => postPlain({ ...message, ...passage }, send));
  }

  function postMarks(): void {
    post(records.read(mirrored).filter(({ cleared }) => cleared));
  }

  function postAll(): void {
    postMarks();
    // One by one, so that a value that can't be cloned holds back no other.
    for (const record of records.read(mirrored)) {
      if (!record.cleared) post([record]);
    }
  }

  function sayHello(): void {
    channel.post({ v: 1, type: 'hello' } satisfies StateMessage);
    postAll();
  }

  const tabs: Remote = {
    tell({ name, stamp, origin }) {
      const record = records.entries.get(name)?.record;
      if (!record || !stamp || !origin) return;
      if (origin.sender === mirror && !isOverlapping()) return;
      // One that got its version only here has come to the other tabs under versions of their own.
      if (origin.stamp?.version !== record.version) return;
      const id = origin.envelope.metadata?.nexusEvent as string | undefined;
      post([record], { id, live: !stamp.replayed });
    },
    tellCleared: (marks) => post(marks),
  };
  const source = { sender: mirror, skips: tabs, within: crossTabEvents && mirrored };

  function onMessage(data: unknown): void {
    const message = Object(data) as StateMessage;
    if (message.v !== 1) return;
    if (message.type === 'hello') {
      overlapEndsAt = now() + OVERLAP;
      postAll();
    } else if (message.type === 'records') {
      const hadNewMarks = bring(retention, message.records, source, message);
      if (hadNewMarks && isOverlapping()) postMarks();
    }
  }

  const channel = openTabChannel(`nexus-bus.retained:${crossTabName}`, onMessage, { unref: true });
  const stopShowing = listenToPage('pageshow', ({ persisted }) => {
    if (persisted) sayHello();
  });
  sayHello();
  onEnd(kernel, stopShowing);
  onEnd(kernel, addRemote(contextsOf(kernel), tabs));
  onEnd(kernel, () => channel.close());
}
