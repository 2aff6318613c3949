import { readStack } from '../../base/stack';

/** The frame of a method of the bus that subscribes, as V8 and the other engines word it. */
const ENTRY = /(?:^|[. ])(on|once|handle|handleStream|pipe|waitFor|events)(?:\]? \(|@)/;
const CURSOR_ENTRY = /^at Object\.(subscribe) \(/;

/** The frames that have called the bus. A trace is synchronous, so they are still on the stack. */
export function findCallers(isCursor: boolean): string[] {
  const frames = readStack();
  const methods = frames.map((frame) => (isCursor ? CURSOR_ENTRY : ENTRY).exec(frame)?.[1]);
  const entry = methods.findIndex(Boolean);
  if (entry < 0) return [];
  // A method of the bus may call a function of the same name.
  return frames.slice(methods[entry + 1] === methods[entry] ? entry + 2 : entry + 1);
}

/** A frame in short, such as `openDialog (dialog.ts:12)`. */
export function placeOf(frame: string): string {
  const name = /^(?:at (?:async )?)?((?:new )?[\w$.]+)(?: \(|@)/.exec(frame)?.[1];
  const [, file, line] = /([^/\\ (?]*)(?:\?[^:]*)?:(\d+):\d+\)?$/.exec(frame) ?? [];
  if (!line) return name ?? frame;
  return name ? `${name} (${file}:${line})` : `${file}:${line}`;
}
