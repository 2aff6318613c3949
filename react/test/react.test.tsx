import { act, cleanup, render, renderHook, screen } from '@testing-library/react';
import { Nexus } from 'nexus-bus';
import {
  NexusProvider,
  useNexus,
  useNexusAction,
  useNexusEvent,
  useNexusHandler,
  useNexusRequest,
  useNexusValue,
  useTopic,
} from 'nexus-bus/react';
import { CasualTopic, InitialTopic } from 'nexus-bus/topics';
import {
  Activity,
  forwardRef,
  memo,
  StrictMode,
  Suspense,
  useEffect,
  useState,
  type ReactNode,
} from 'react';
import { createRoot } from 'react-dom/client';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';

let bus: Nexus;
beforeEach(() => void (bus = new Nexus({ replayMemory: 1 })));
afterEach(cleanup);

const settle = () =>
  act(async () => {
    for (let turn = 0; turn < 3; turn++) await bus.settled();
  });
const emit = (name: string, payload?: unknown) =>
  act(() => bus.emit(name, payload, { priority: 'critical' }));

const never = new Promise(() => {});
function Suspend({ when = true }) {
  if (when) throw never;
  return null;
}

describe('the provider', () => {
  it('is named in the error when there is no bus', () => {
    expect(() => renderHook(() => useNexus())).toThrow('<NexusProvider bus={bus}>');
    expect(() => renderHook(() => useNexusValue('a'))).toThrow('first argument');
    vi.mocked(console.error).mockClear();
  });

  it('moves every hook to a new bus', async () => {
    const next = new Nexus({ replayMemory: 1 });
    next.emit('user', 'bob');
    function Reader() {
      useNexusEvent('ping', () => {});
      useNexusHandler('cart', () => 'full');
      const user = useNexusValue('user');
      const { data } = useNexusRequest('cart', 1, { refetchOn: ['x'] });
      const { execute } = useNexusAction('order');
      return <button onClick={() => execute()}>{`${user} ${data} ${useNexus() === next}`}</button>;
    }
    const app = (provided: Nexus) => (
      <NexusProvider bus={provided}>
        <Reader />
      </NexusProvider>
    );
    render(app(bus)).rerender(app(next));
    const button = await screen.findByText('bob full true');
    expect([bus.listenerCount(), next.listenerCount()]).toEqual([0, 4]);
    const ordered = vi.fn();
    next.handle('order', ordered);
    act(() => button.click());
    await act(() => next.settled());
    expect(ordered).toHaveBeenCalledOnce();
  });
});

describe('new renders', () => {
  function useLabelled(label: string, heard: (what: string) => void) {
    useNexusHandler(bus, 'label', () => label);
    useNexusEvent(
      bus,
      'ping',
      () => {
        heard(label);
        throw new Error('down');
      },
      { fallback: () => heard(`${label} fell back`) },
    );
    return null;
  }
  type Props = { label: string; heard(what: string): void };
  const Plain = ({ label, heard }: Props) => useLabelled(label, heard);
  const Forwarding = forwardRef(function Forwarding({ label, heard }: Props, _ref) {
    return useLabelled(label, heard);
  });

  it.each([
    ['a component', Plain],
    ['memo', memo(Plain)],
    ['forwardRef', Forwarding],
  ] as const)('bring the newest callbacks with no resubscription, in %s', async (_, Component) => {
    const [heard, traced] = [vi.fn(), vi.fn()];
    const { rerender } = render(<Component label="old" heard={heard} />);
    const stopTracing = bus.trace(traced);
    rerender(<Component label="new" heard={heard} />);
    stopTracing();
    emit('ping');
    expect(traced).not.toHaveBeenCalled();
    expect(heard.mock.calls.flat()).toEqual(['new', 'new fell back']);
    expect(await bus.request('label')).toBe('new');
  });

  it('keep the identity of execute, abort and an inline initial value', async () => {
    const { result, rerender } = renderHook(
      (id: number) => {
        const query = useNexusRequest(bus, `get:${id}`, { id });
        const action = useNexusAction(bus, `put:${id}`, { timeout: id });
        return [
          query.execute,
          query.abort,
          action.execute,
          action.abort,
          useNexusValue(bus, 'list', []),
        ];
      },
      { initialProps: 1 },
    );
    const first = result.current;
    rerender(2);
    first.forEach((part, index) => expect(result.current[index]).toBe(part));
  });

  it('never show a new payload beside the success of the old one', async () => {
    bus.handle('user', (id) => `user ${id}`);
    const renders = new Set<string>();
    const { rerender } = renderHook(
      (id: number) => {
        const { status, data } = useNexusRequest(bus, 'user', id);
        renders.add(`${id} ${status} ${data}`);
      },
      { initialProps: 1 },
    );
    await settle();
    rerender(2);
    await settle();
    expect([...renders]).toEqual([
      '1 loading undefined',
      '1 success user 1',
      '2 loading user 1',
      '2 success user 2',
    ]);
  });

  it('come only to the components that read an event', () => {
    const rendered = vi.fn();
    function Reader({ name }: { name: string }) {
      rendered(name, useNexusValue(name));
      return null;
    }
    render(
      <NexusProvider bus={bus}>
        <Reader name="a" />
        <Reader name="b" />
      </NexusProvider>,
    );
    rendered.mockClear();
    emit('a', 1);
    expect(rendered.mock.calls).toEqual([['a', 1]]);
  });

  it('show a replay before the first paint', async () => {
    bus.emit('user', 'ada');
    function User() {
      const [user, setUser] = useState('nobody');
      useNexusEvent(bus, 'user', setUser, true);
      return user;
    }
    // With no `act`, which would hurry all that is scheduled. A browser could paint what an observer
    // sees, as that runs at the end of React's task.
    const container = document.createElement('div');
    const firstPaint = new Promise((resolve) => {
      const observer = new MutationObserver(() => resolve(container.textContent));
      observer.observe(container, { childList: true });
    });
    const root = createRoot(container);
    root.render(<User />);
    expect(await firstPaint).toBe('ada');
    root.unmount();
  });
});

it('delivers once what a mount effect executes under StrictMode', async () => {
  const handler = vi.fn(() => 'ada');
  bus.handle('user', handler);
  const { result } = renderHook(
    () => {
      const { execute, data } = useNexusRequest(bus, 'user', 1, { enabled: false });
      useEffect(() => void execute(), [execute]);
      return data;
    },
    { wrapper: StrictMode },
  );
  await settle();
  expect(result.current).toBe('ada');
  expect(handler).toHaveBeenCalledOnce();
});

function Everything({ heard, children }: { heard(payload: unknown): void; children?: ReactNode }) {
  useNexusEvent(bus, 'news', heard, true);
  const { data } = useNexusRequest(bus, 'count', undefined, { refetchOn: ['news'] });
  return (
    <p>
      {`${useNexusValue(bus, 'news')} ${data}`}
      {children}
    </p>
  );
}

describe('Suspense', () => {
  it('leaks and sends nothing of a render that it throws away', async () => {
    const traced = vi.fn();
    bus.trace(traced);
    render(
      <Suspense fallback="waiting">
        <Everything heard={vi.fn()}>
          <Suspend />
        </Everything>
      </Suspense>,
    );
    await settle();
    expect(document.body.textContent).toBe('waiting');
    expect(traced).not.toHaveBeenCalled();
  });

  it('leaves a hidden component listening, until it is removed while hidden', async () => {
    const heard = vi.fn();
    const app = (hide: boolean) => (
      <Suspense fallback="waiting">
        <Everything heard={heard} />
        <Suspend when={hide} />
      </Suspense>
    );
    const { rerender, unmount } = render(app(false));
    rerender(app(true));
    await settle();
    expect(document.querySelector('p')!.style.display).toBe('none');
    emit('news', 'rain');
    expect(heard.mock.calls).toEqual([['rain']]);
    unmount();
    await settle();
    expect(bus.listenerCount()).toBe(0);
  });
});

describe('Activity', () => {
  const heard = vi.fn();
  const app = (mode: 'visible' | 'hidden') => (
    <Activity mode={mode}>
      <Everything heard={heard} />
    </Activity>
  );
  beforeEach(() => void heard.mockClear());

  it.each(['visible', 'hidden'] as const)(
    'is current when shown, and replays once, if it starts %s',
    async (start) => {
      let count = 1;
      bus.handle('count', () => count);
      emit('news', 'rain');
      const { rerender } = render(app(start));
      await settle();
      rerender(app('hidden'));
      await settle();
      count = 2;
      emit('news', 'sun');
      rerender(app('visible'));
      await screen.findByText('sun 2');
      expect(heard.mock.calls.flat()).toEqual(['rain', 'sun']);
    },
  );

  it('leaves nothing when it is removed while hidden', async () => {
    const { rerender, unmount } = render(app('visible'));
    rerender(app('hidden'));
    await settle();
    expect(bus.listenerCount()).toBe(1);
    unmount();
    await settle();
    expect(bus.listenerCount()).toBe(0);
  });
});

describe('useTopic', () => {
  it("starts from the topic's value or from initial, and follows a new topic", () => {
    const [first, second] = [new InitialTopic('one'), new CasualTopic<string>()];
    const { result, rerender } = renderHook(
      (topic: CasualTopic<string>) => useTopic(topic, 'none'),
      { initialProps: first as CasualTopic<string> },
    );
    expect(result.current).toBe('one');
    rerender(second);
    act(() => first.tell('too late'));
    expect(result.current).toBe('none');
    act(() => second.tell('two'));
    expect(result.current).toBe('two');
  });

  it('shows what a child tells while mounting', () => {
    const topic = new CasualTopic<string>();
    function Child() {
      useEffect(() => topic.tell('hello'), []);
      return null;
    }
    const Parent = () => (
      <p>
        {useTopic(topic)}
        <Child />
      </p>
    );
    expect(render(<Parent />).container.textContent).toBe('hello');
  });
});
