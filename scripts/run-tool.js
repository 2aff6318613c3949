import { spawnSync } from 'node:child_process';
import { delimiter, join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { root } from './root.js';

/** Runs a command line with the installed tools on the PATH. Gives whether it passed, and its output. */
export function runTool(command, cwd = root) {
  const PATH = join(root, 'node_modules/.bin') + delimiter + process.env.PATH;
  const { status, stdout, stderr } = spawnSync(command, {
    cwd,
    shell: true,
    encoding: 'utf8',
    env: { ...process.env, PATH },
  });
  return { passed: status === 0, output: stripVTControlCharacters(stdout + stderr) };
}
