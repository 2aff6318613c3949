import { isBoolean } from '../base/predicates';
import type { Kernel } from '../kernel/kernel';
import type { Message } from '../kernel/message';
import type { DetailedOption, EventMessage } from '../types/bus-message';
import { metadataOf } from './metadata';
import { addStep, Stage } from './steps';

export function addDetailed(kernel: Kernel): void {
  kernel.subscribeRules.detailed = isBoolean;
  addStep(kernel, 'subscribe', Stage.Detailed, (subscriber, next) => {
    const { kind, options } = subscriber;
    if (kind === 'listener' && (options as DetailedOption).detailed) {
      subscriber.argumentFor = describeEvent;
      options.eventsOnly = true;
    }
    next(subscriber);
  });
}

function describeEvent(event: Message): EventMessage {
  const { name, payload, origin, replayed = false } = event;
  return {
    kind: 'event',
    name,
    payload,
    remote: origin !== undefined,
    replayed,
    context: origin?.envelope.context,
    metadata: metadataOf(event),
  };
}
