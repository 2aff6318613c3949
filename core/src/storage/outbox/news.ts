import { guard } from '../../base/guard';
import { listenToPage } from '../../base/listen-to-page';
import { postPlain } from '../../base/post-plain';
import { onEnd, type Scope } from '../../base/scope';
import { openTabChannel } from '../../base/tab-channel';
import { fromWireError, toWireError } from '../../base/wire-error';
import { failed, type Outcome } from './entry';

/** What the tabs of an outbox tell each other. */
export interface News {
  /** The record with this id was written or, with an outcome, its request has settled. */
  changed(id: string, outcome?: Outcome): void;
  /** `clear` was called at this time. */
  cleared(time: number): void;
}

/** Other releases read this too. */
interface Message extends Partial<Outcome> {
  id?: string;
  clearedAt?: number;
}

/** Passes the news of other tabs to `hear` until `scope` ends, and returns what tells them. */
export function shareNews(scope: Scope, prefix: string, hear: News): News {
  function onMessage(data: unknown): void {
    const { id, ok, value, clearedAt } = Object(data) as Message;
    if (typeof clearedAt === 'number') hear.cleared(clearedAt);
    if (typeof id !== 'string') return;
    if (ok === undefined) hear.changed(id);
    else hear.changed(id, ok ? { ok, value } : failed(fromWireError(value)));
  }

  /** A message can be here before this tab's `localStorage` has the record that it tells of. */
  function onStorage({ key }: StorageEvent): void {
    if (key?.startsWith(prefix)) hear.changed(key.slice(prefix.length));
  }

  const channel = openTabChannel(prefix, onMessage, { unref: true });
  onEnd(scope, () => channel.close());
  onEnd(scope, listenToPage('storage', onStorage));

  return {
    changed(id, outcome) {
      const message: Message = { id, ...outcome };
      if (outcome?.ok === false) message.value = toWireError(outcome.value);
      guard(
        () => postPlain(message, (plain) => channel.post(plain)),
        // The result can't be cloned. Its caller finds the record gone.
        () => channel.post({ id }),
      );
    },
    cleared: (clearedAt) => channel.post({ clearedAt }),
  };
}
