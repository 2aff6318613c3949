import { guard } from '../../base/guard';
import { postPlain } from '../../base/post-plain';
import { onEnd, type Scope } from '../../base/scope';
import { openTabChannel } from '../../base/tab-channel';
import { fromWireError, toWireError } from '../../base/wire-error';
import { failed, type Outcome } from './entry';

/** That the record with this id was written or, with an outcome, that its request has settled. */
export type News = (id: string, outcome?: Outcome) => void;

/** Other releases read this too. */
interface Message extends Partial<Outcome> {
  id: string;
}

/** Has `hear` called with the news of other tabs until `scope` ends, and returns what tells them. */
export function shareNews(scope: Scope, name: string, hear: News): News {
  function onMessage(data: unknown): void {
    const { id, ok, value } = Object(data) as Partial<Message>;
    if (typeof id !== 'string') return;
    if (ok === undefined) hear(id);
    else hear(id, ok ? { ok, value } : failed(fromWireError(value)));
  }
  const channel = openTabChannel(name, onMessage, { unref: true });
  onEnd(scope, () => channel.close());

  return (id, outcome) => {
    const message: Message = { id, ...outcome };
    if (outcome?.ok === false) message.value = toWireError(outcome.value);
    guard(
      () => postPlain(message, (plain) => channel.post(plain)),
      // The result can't be cloned. Its caller finds the record gone.
      () => channel.post({ id }),
    );
  };
}
