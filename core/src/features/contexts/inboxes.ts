import { InOrder } from '../../base/in-order';
import { Queue } from '../../base/queue';
import type { Kernel } from '../../kernel/kernel';
import { senderOf, type Sender } from '../../kernel/message';
import { hold } from '../../kernel/scheduler';
import type { Remote } from './contexts';

/** The messages of one sender. They pass their schemas side by side, and go on in the order of their arrival. */
interface Inbox {
  readonly order: InOrder;
  /** For each that waits, the kernel's clock at its arrival. */
  readonly waiting: Queue<number>;
}

/** The inboxes of one remote: one for each member of a shared medium, or else just one. */
interface Group {
  readonly byMember: Map<string | undefined, Inbox>;
  /** How many messages wait in all of them. A peer can make up any number of members. */
  size: number;
}

/** What waits for a schema. No sender waits for another. */
export class Inboxes {
  readonly #kernel: Kernel;
  /** Only those in which something waits. */
  readonly #groups = new Map<Sender, Group>();

  constructor(kernel: Kernel) {
    this.#kernel = kernel;
  }

  countOf(remote: Remote): number {
    return this.#groups.get(senderOf(remote))?.size ?? 0;
  }

  /** The kernel's clock when the first of a sender's waiting messages arrived. */
  oldestOf(remote: Remote, member: string | undefined): number | undefined {
    return this.#groups.get(senderOf(remote))?.byMember.get(member)?.waiting.first;
  }

  /** Has `start` put a message in the order of its sender. Tells whether it has to wait there. */
  run(
    remote: Remote,
    member: string | undefined,
    start: (order: InOrder) => Promise<void> | undefined,
  ): boolean {
    const owner = senderOf(remote);
    const known = this.#groups.get(owner)?.byMember.get(member);
    const inbox = known ?? { order: new InOrder(), waiting: new Queue() };
    const arrivedAt = this.#kernel.clock;
    const passed = start(inbox.order);
    if (!passed) return false;

    const release = hold(this.#kernel.scheduler);
    const group = this.#groups.get(owner) ?? { byMember: new Map(), size: 0 };
    this.#groups.set(owner, group);
    group.byMember.set(member, inbox);
    group.size++;
    inbox.waiting.push(arrivedAt);
    void passed.then(() => {
      inbox.waiting.shift();
      group.size--;
      if (!inbox.waiting.size) group.byMember.delete(member);
      if (!group.size) this.#groups.delete(owner);
      release();
    });
    return true;
  }
}
