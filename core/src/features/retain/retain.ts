import type { Rules } from '../../base/check';
import { shortId } from '../../base/ids';
import { isTextList } from '../../base/predicates';
import { sameEntries } from '../../base/same-entries';
import { endScope, onEnd, type Scope } from '../../base/scope';
import { toSubscription } from '../../base/subscription';
import type { Cancel } from '../../base/timers';
import type { Kernel } from '../../kernel/kernel';
import { report } from '../../kernel/report';
import type { RetainOptions } from '../../types/options';
import type { Retained } from '../../types/retained';
import { configure } from '../configure';
import { contextsOf } from '../contexts/contexts';
import { historyOf } from '../replay/history';
import { stateOf } from '../state-of';
import { shareWithTabs } from './between-tabs';
import { bring } from './bring';
import { markCleared, takeAuthorityMarks } from './marks';
import { Records } from './records';
import type { Retention, Watcher } from './retention';
import { select } from './selection';
import { keepValues } from './values';

const RULES: Rules = { retain: isTextList };

/** Keeps the last payload of some names, and hands it to the contexts that join later. */
export function addRetain(kernel: Kernel, options: RetainOptions): void {
  configure(kernel, options, RULES, sameEntries);
  if (options.retain?.length) stateOf(kernel, startRetaining);
}

/** Nothing on a bus that retains no name. */
export const retainedOf = (kernel: Kernel): Retained | undefined =>
  kernel.given.retain?.length ? stateOf(kernel, startRetaining) : undefined;

function startRetaining(kernel: Kernel): Retained {
  const names = select(kernel.given.retain);
  const records = new Records(kernel, names);
  const retention: Retention = { kernel, names, records, writer: shortId(), watchers: new Set() };
  keepValues(retention);
  onEnd(kernel, () => records.clear());
  onEnd(kernel, () => retention.watchers.clear());

  const history = historyOf(kernel);
  history.startRecording();
  history.onClear = (key) => markCleared(retention, key);

  const contexts = contextsOf(kernel);
  contexts.takeMarks = (marks, sender) => takeAuthorityMarks(retention, marks, sender);
  // The tabs may be added to a lean bus before this feature, or after it.
  contexts.onTabs = (tabs) => shareWithTabs(retention, tabs);
  if (contexts.tabs) contexts.onTabs(contexts.tabs);
  return toRetained(retention);
}

function toRetained(retention: Retention): Retained {
  const { kernel, names, records, watchers } = retention;
  const sender = {};
  return {
    keys: names.keys,
    has: names.has,
    touches: names.touches,
    read: (keys) => records.read(select(keys)),
    watch(watcher) {
      const own: Watcher = (changed) => watcher(changed);
      watchers.add(own);
      return toSubscription(() => watchers.delete(own));
    },
    async bring(given, { within, local } = {}) {
      const source = { sender, within: within && select(within), local };
      const values: Promise<void>[] = [];
      const expect = (): Cancel => {
        const waiting: Scope = {};
        const decide = (): void => endScope(waiting);
        values.push(new Promise((resolve) => onEnd(waiting, resolve)));
        onEnd(waiting, onEnd(kernel, decide));
        return decide;
      };
      bring(retention, given, source, { expect });
      await Promise.all(values);
    },
    report: (name, error) => report(kernel, { name }, error),
    onEnd: (fn) => onEnd(kernel, fn),
  };
}
