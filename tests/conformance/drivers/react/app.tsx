/* eslint-disable react-hooks/rules-of-hooks, react-hooks/exhaustive-deps -- `setup` calls the kit while rendering */
import * as adapter from 'nexus-bus/react';
import { useEffect, useLayoutEffect, useMemo, useState } from 'react';
import { toText, type Kit, type Scene } from '../../driver';

const hooks = adapter as unknown as Record<keyof typeof adapter, (...args: unknown[]) => any>;
const constant =
  <Value,>(value: Value) =>
  () =>
    value;
const toHandle = ({ execute, abort, ...state }: any) => ({ state: () => state, execute, abort });

function Child({ onMount }: { onMount(): void }) {
  useLayoutEffect(() => void onMount(), []);
  return null;
}

function Host({ setup, props, onChildMount }: Scene) {
  const kit: Kit = {
    listen: hooks.useNexusEvent,
    answer: hooks.useNexusHandler,
    value: (...args) => constant(hooks.useNexusValue(...args)),
    query: (...args) => toHandle(hooks.useNexusRequest(...args)),
    action: (...args) => toHandle(hooks.useNexusAction(...args)),
    stream: (...args) => toHandle(hooks.useNexusStream(...args)),
    produce: hooks.useNexusStreamHandler,
    topic: (topic) => constant(adapter.useTopic(topic)),
    bus: adapter.useNexus,
    fromProps: (select) => select(props),
    read: constant,
    state(initial) {
      const [value, set] = useState(initial);
      return { get: () => value, set };
    },
    effect: (fn) => useEffect(fn, []),
    derived: (fn) => constant(useMemo(fn, [])),
  };
  return (
    <>
      <output>{toText(setup(kit))}</output>
      {onChildMount && <Child onMount={onChildMount} />}
    </>
  );
}

export function App(scene: Scene) {
  const host = <Host {...scene} />;
  return scene.bus ? <adapter.NexusProvider bus={scene.bus}>{host}</adapter.NexusProvider> : host;
}
