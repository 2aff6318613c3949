import { accessSync, constants } from 'node:fs';
import { delimiter, join } from 'node:path';

function isExecutable(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/**
 * Finds a program that a suite needs: at the path in the environment variable `setting`, or else
 * under one of `names` on the PATH. Without it the suite is to skip, except in CI, where this throws.
 */
export function findProgram(names: string[], setting: string): string | undefined {
  // Debian puts servers in /usr/sbin, which only root has on the PATH.
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];
  const chosen = process.env[setting];
  const candidates = chosen
    ? [chosen]
    : names.flatMap((name) => folders.map((folder) => join(folder, name)));
  const found = candidates.find(isExecutable);
  if (found) return found;

  const problem = `${names[0]} was not found. Install it, or set ${setting} to its path.`;
  if (process.env.CI) throw new Error(problem);
  process.stderr.write(`\n!!! SKIPPING TESTS: ${problem}\n\n`);
  return undefined;
}

export function findChromium(): string | undefined {
  return findProgram(['chromium', 'chromium-browser', 'google-chrome'], 'CHROMIUM_PATH');
}
