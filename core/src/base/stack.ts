/** The frames of the call stack as the engine words them, the innermost first. For development. */
export function readStack(): string[] {
  const engine = Error as { stackTraceLimit?: number };
  const { stackTraceLimit } = engine;
  // `Reflect.set` does not throw where `Error` is frozen.
  Reflect.set(engine, 'stackTraceLimit', 30);
  const { stack = '' } = new Error();
  Reflect.set(engine, 'stackTraceLimit', stackTraceLimit);
  return stack.split('\n').map((frame) => frame.trim());
}

const COMPONENT_FILE = /([\w-]+)\.(?:vue|svelte)\b[^/\\]*:\d+/;
/** A function or class with a capital letter, or a lifecycle hook of Angular. */
const COMPONENT_CALL = /^(?:at (?:new )?)?_?([A-Z]\w*)(?:\.ng[A-Z]\w+)?(?: \(|@).*:\d+/;

/** The component whose code a frame is in, if it looks like one. */
export function componentOf(frame: string): string | undefined {
  const name = (COMPONENT_FILE.exec(frame) ?? COMPONENT_CALL.exec(frame))?.[1];
  // Under zone.js, this is on the stack of whatever runs in `new Promise`.
  return name === 'ZoneAwarePromise' ? undefined : name;
}
