import { act, renderHook, waitFor } from '@testing-library/react';
import { Nexus } from 'nexus-bus';
import { NexusProvider, useNexusValue } from 'nexus-bus/react';
import { createEmitter, link, MessageNexus, MittDriver } from 'nexus-bus/transports';
import type { ReactNode } from 'react';
import { expect, it, onTestFinished } from 'vitest';

it('shows a value that is handed over, and its initial value again after a clear', async () => {
  const [shell, part] = [1, 2].map(() => new Nexus({ retain: ['user'] })) as [Nexus, Nexus];
  onTestFinished(() => [shell, part].forEach((bus) => bus.destroy()));
  shell.emit('user', 'Ada');
  const wrapper = ({ children }: { children: ReactNode }) => (
    <NexusProvider bus={part}>{children}</NexusProvider>
  );
  const { result } = renderHook(() => useNexusValue('user', 'nobody'), { wrapper });
  const emitter = createEmitter();
  link(shell, new MessageNexus(new MittDriver(emitter)), { send: ['user'] });
  link(part, new MessageNexus(new MittDriver(emitter)), { accept: ['user'] });
  await waitFor(() => expect(result.current).toBe('Ada'));
  await act(async () => shell.clearHistory());
  await waitFor(() => expect(result.current).toBe('nobody'));
});
