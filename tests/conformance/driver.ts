import type { AnyBus, Nexus, RequestState, StreamState } from 'nexus-bus';
import type { Topic } from 'nexus-bus/topics';

export type Props = Record<string, unknown>;

export interface RequestHandle {
  state(): RequestState<any> & { stale?: boolean };
  execute(payload?: unknown, options?: object): Promise<any>;
  abort(): void;
}

export interface StreamHandle extends Omit<RequestHandle, 'state'> {
  state(): StreamState<any>;
}

/**
 * An adapter and its framework under common names. The first seven take the arguments of the adapter's
 * own functions, with or without a bus in front.
 */
export interface Kit {
  listen(...args: unknown[]): void;
  answer(...args: unknown[]): void;
  value(...args: unknown[]): () => unknown;
  query(...args: unknown[]): RequestHandle;
  action(...args: unknown[]): RequestHandle;
  stream(...args: unknown[]): StreamHandle;
  produce(...args: unknown[]): void;
  topic(topic: Topic<unknown>): () => unknown;
  bus(): Nexus;
  /** Something worked out from the props, in the form in which the adapter takes what changes. */
  fromProps(select: (props: any) => unknown): unknown;
  /** Reads what `fromProps` gave. */
  read(source: unknown): () => any;
  state<Value>(initial: Value): { get(): Value; set(value: Value): void };
  effect(fn: () => void): void;
  derived<Value>(fn: () => Value): () => Value;
}

/** A component's body; React runs it at each render. What its result gives is shown as JSON. */
export type Setup = (kit: Kit) => (() => unknown) | void;

export interface Scene {
  setup: Setup;
  /** The bus to provide. */
  bus?: AnyBus;
  props?: Props;
  /** Called by a child of the component as it mounts. */
  onChildMount?(): void;
}

export interface View {
  element: Element;
  setProps(props: Props): void | Promise<void>;
  unmount(): void;
}

export interface Driver {
  /** The folder of this driver. */
  framework: 'react' | 'vue' | 'angular' | 'svelte';
  mount(scene: Scene): View;
  /** Takes over the server's HTML in `container`, and gives what unmounts it. */
  hydrate(scene: Scene, container: HTMLElement): Promise<() => void>;
  /** Lets the framework finish the rendering that it has scheduled. It forces none. */
  flush(): Promise<unknown>;
}

export type ServerRenderer = (scene: Scene) => Promise<string>;

export const toText = (render: ReturnType<Setup>) =>
  JSON.stringify(render?.() ?? null, (_, value) =>
    value instanceof Error ? value.message : value,
  );

/** A state, from the ref or signal that an adapter gives for each of its fields. */
export const readFields = (fields: object, read: (field: any) => unknown): any =>
  Object.fromEntries(Object.entries(fields).map(([name, field]) => [name, read(field)]));
