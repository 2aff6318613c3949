import type { Kernel } from './kernel';
import type { Message, NewMessage } from './message';
import type { Subscriber } from './subscribers';

/** Takes `subject` through the steps that features have added, and then to the kernel's `last`. */
export type Seam<Subject> = <Given extends Subject>(
  subject: Given,
  last: (subject: Given) => void,
) => void;

/** The places at which features take part in the kernel's work, and what passes each of them. */
export interface SeamSubjects {
  /** An event or a request is about to enter. A step may hold it back, change it or drop it. */
  admit: NewMessage;
  /** An event has entered and waits in its lanes. `last` calls its critical listeners. */
  publish: Message;
  /** `last` attaches the subscriber. A step can equip it before that, and catch it up afterwards. */
  subscribe: Subscriber;
  /** The bus has ended. `last` drops its subscribers and queues. */
  destroy: Kernel;
}

export type Seams = { [Name in keyof SeamSubjects]: Seam<SeamSubjects[Name]> };

/** A seam with no steps. */
export function passThrough<Subject>(subject: Subject, last: (subject: Subject) => void): void {
  last(subject);
}
