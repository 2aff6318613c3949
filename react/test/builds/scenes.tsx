// Bundled with one build of React at a time, and run in a page.
import { Nexus } from 'nexus-bus';
import {
  useNexusEvent,
  useNexusHandler,
  useNexusRequest,
  useNexusValue,
  useTopic,
} from 'nexus-bus/react';
import { CasualTopic, TopicChain } from 'nexus-bus/topics';
import * as React from 'react';
import { flushSync } from 'react-dom';
import { createRoot } from 'react-dom/client';

const { StrictMode, Suspense } = React;
const { unstable_Activity: Activity } = React as any;

const bus = new Nexus({ defaultPriority: 'critical', replayMemory: 1 });
const source = new CasualTopic<string>();
const heard: string[] = [];
// A chain listens to its source only while it has listeners itself.
const topic = new TopicChain(source, (fact: string) => {
  heard.push(fact);
  return fact;
});

function Everything() {
  useNexusEvent(bus, 'news', (news) => heard.push(news), { replay: true });
  useNexusHandler(bus, 'title', () => 'Shop');
  useNexusRequest(bus, 'title', undefined, { refetchOn: ['login'] });
  useNexusValue(bus, 'user');
  useTopic(topic);
  return <p />;
}

const never = new Promise(() => {});
function Suspend(): never {
  throw never;
}

const scenes = {
  suspense: (hidden: boolean) => (
    <Suspense fallback="waiting">
      <Everything />
      {hidden && <Suspend />}
    </Suspense>
  ),
  activity: (hidden: boolean) => (
    <Activity mode={hidden ? 'hidden' : 'visible'}>
      <Everything />
    </Activity>
  ),
};

const root = createRoot(document.body.appendChild(document.createElement('div')));

export const page = {
  version: React.version,
  render(scene: keyof typeof scenes, step: 'shown' | 'hidden' | 'removed') {
    const content = step !== 'removed' && scenes[scene](step === 'hidden');
    flushSync(() => root.render(<StrictMode>{content}</StrictMode>));
  },
  isVisible: () => document.querySelector('p')!.style.display !== 'none',
  /** What the component still takes part in. */
  probe() {
    bus.emit('news', 'event');
    source.tell('fact');
    return { heard: heard.splice(0), listeners: bus.listenerCount() };
  },
};
