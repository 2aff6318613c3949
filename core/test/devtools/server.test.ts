import { Nexus } from 'nexus-bus';
import { connectReduxDevtools, defineInspector, mountInspector } from 'nexus-bus/devtools';
import { expect, test, vi } from 'vitest';

test('on a server, the inspector and the connection do nothing', () => {
  const bus = new Nexus();
  const trace = vi.spyOn(bus, 'trace');
  defineInspector();
  mountInspector(bus)();
  connectReduxDevtools(bus)();
  expect(trace).not.toHaveBeenCalled();
});
