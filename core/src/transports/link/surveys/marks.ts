import { isEventId } from '../../../base/event-ids';
import { BoundedMap } from '../../bounded-map';
import type { Message, Metadata } from '../../wire/message';
import type { LinkGroup } from '../link-group';

// How a call is known to be part of a `requestAll`. Its id travels in the trail, as even a gateway
// that knows only plain requests passes that on.

const MARK = 'all:';

/** What is kept of a peer's calls is limited. A ring ends without it, by the trail. */
const MOST_SURVEYS = 10_000;
const LONGEST_KEPT = 1024;

const isMark = (step: unknown): step is string => isEventId(step) && step.startsWith(MARK);

/** The members that a link adds to the metadata of such a call. */
export function markSurvey(trail: unknown[], id: string, from: string, several: boolean): Metadata {
  return {
    nexusVia: trail.some(isMark) ? trail : [MARK + id, ...trail],
    nexusAll: { from, several },
  };
}

interface Sighting {
  readonly asked: WeakSet<object>;
  /** The way by which it came first. */
  readonly trail: string;
}

const sightingsOf = /* @__PURE__ */ new WeakMap<LinkGroup, BoundedMap<Sighting>>();

interface IncomingSurvey {
  /** Those on this bus who have had it, by whatever way. */
  readonly asked: WeakSet<object>;
  /** Whether the sender reads notices. */
  readonly takesSeveral: boolean;
}

/** Returns `undefined` for a call that is to be taken as a plain request. */
export function readSurvey(group: LinkGroup, call: Message): IncomingSurvey | undefined {
  const steps = call.metadata?.nexusVia;
  const mark = Array.isArray(steps) && steps.find(isMark);
  if (!mark) return undefined;
  const { from, several } = Object(call.metadata?.nexusAll) as Record<string, unknown>;
  // A handler may pass its caller's metadata on, with calls of its own.
  const isFromSender = from !== undefined && from === call.from;

  const sightings = sightingsOf.get(group) ?? new BoundedMap<Sighting>(MOST_SURVEYS);
  sightingsOf.set(group, sightings);
  const key = `${mark} ${call.method}`;
  const trail = steps.filter(isEventId).join();
  const earlier = sightings.get(key);
  // To a gateway that knows only plain requests it is one, which it may try again.
  if (!isFromSender && earlier?.trail === trail) return undefined;
  const sighting = earlier ?? { asked: new WeakSet(), trail };
  if (key.length + trail.length <= LONGEST_KEPT) sightings.set(key, sighting);
  return { asked: sighting.asked, takesSeveral: isFromSender && several === true };
}
