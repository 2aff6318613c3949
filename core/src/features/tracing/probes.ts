import type { Cancel } from '../../base/timers';
import type { Kernel } from '../../kernel/kernel';
import type { PeerReport, Probe } from '../../types/probe';
import { stateOf } from '../state-of';
import { addStep, Stage } from '../steps';

interface Probing {
  readonly probes: Set<Probe>;
  readonly reports: Set<PeerReport>;
}

const createProbing = (): Probing => ({ probes: new Set(), reports: new Set() });

/** Shows a peer to the devtools, until the result is called. */
export function addReport(kernel: Kernel, report: PeerReport): Cancel {
  const { probes, reports } = stateOf(kernel, createProbing);
  reports.add(report);
  for (const probe of probes) probe.peer?.(report, false);
  return () => {
    reports.delete(report);
    for (const probe of probes) probe.peer?.(report, true);
  };
}

function install(kernel: Kernel, probes: Set<Probe>): void {
  let admit: Probe['admit'];
  let watchCall: Probe['call'];
  for (const probe of probes) {
    const inner = watchCall;
    admit = probe.admit ?? admit;
    if (!probe.call) continue;
    watchCall = (subscriber, message, call) =>
      probe.call!(subscriber, message, inner ? () => inner(subscriber, message, call) : call);
  }
  kernel.watchCall = watchCall;
  addStep(
    kernel,
    'admit',
    Stage.Probing,
    admit && ((message, next) => admit(message, () => next(message))),
  );
}

export function addProbe(kernel: Kernel, probe: Probe): Cancel {
  const { probes, reports } = stateOf(kernel, createProbing);
  probe.start?.([...kernel.channels.values()].flatMap((channel) => [...channel]));
  for (const report of reports) probe.peer?.(report, false);
  install(kernel, probes.add(probe));
  return () => {
    probes.delete(probe);
    install(kernel, probes);
  };
}
