import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';

export interface Program {
  /** Resolves with the next line that matches, and rejects if the program ends first. */
  prints(pattern: RegExp): Promise<string>;
  ended: Promise<unknown>;
  stop(): Promise<unknown>;
}

/** Starts a program with `home` as its home folder, and no proxy or desktop session of the user's. */
export function startProgram(path: string, args: string[], home: string, env = {}): Program {
  const child = spawn(path, args, {
    env: { PATH: process.env.PATH, HOME: home, DBUS_SESSION_BUS_ADDRESS: 'disabled:', ...env },
  });
  const ended = new Promise((resolve) => child.on('exit', resolve).on('error', resolve));
  const outputs = [child.stdout, child.stderr].map((input) => createInterface({ input }));
  const onLine = (listener: (line: string) => void) =>
    outputs.forEach((it) => it.on('line', listener));
  const lines: string[] = [];
  onLine((line) => lines.push(line));

  return {
    prints: (pattern) =>
      new Promise((resolve, reject) => {
        onLine((line) => pattern.test(line) && resolve(line));
        void ended.then(() => reject(new Error(`${path} has ended:\n${lines.join('\n')}`)));
      }),
    ended,
    stop: () => (child.kill(), ended),
  };
}
