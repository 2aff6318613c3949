// Times `tsc` on an app with a map of 1,000 names, beside the same app on the last release.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { root } from '../scripts/root.js';
import { header, row, short, summarize } from './report.js';
import { programs } from './type-check-programs.js';

const ROUNDS = 3;
const releases = join(root, 'tests/released/releases');
const compiler = fileURLToPath(new URL('type-check-round.js', import.meta.url));

const installers = {
  release(target) {
    const archive = join(releases, readdirSync(releases).sort().at(-1));
    execFileSync('tar', ['-xzf', archive, '-C', target, '--strip-components=1', 'package']);
  },
  current(target) {
    for (const path of ['package.json', 'dist']) {
      cpSync(join(root, path), join(target, path), { recursive: true });
    }
  },
};

/** Makes a folder in which 'nexus-bus' is this build. */
function createApp(parent, build) {
  const app = join(parent, build);
  const target = join(app, 'node_modules/nexus-bus');
  mkdirSync(target, { recursive: true });
  installers[build](target);
  // Without a manifest of its own, 'nexus-bus' would mean the checkout.
  writeFileSync(join(app, 'package.json'), '{ "type": "module" }');
  return app;
}

function compile(app, program) {
  const file = join(app, 'app.ts');
  writeFileSync(file, program);
  return JSON.parse(execFileSync(process.execPath, [compiler, file], { encoding: 'utf8' }));
}

function compare(title, program, [release, current]) {
  const rounds = Array.from({ length: ROUNDS }, () => ({
    before: compile(release, program),
    now: compile(current, program),
  }));
  const cell = (build) => {
    const { median } = summarize(rounds.map((round) => round[build].ms));
    return `${short(median)} ms, ${short(rounds[0][build].instantiations)} instantiations`;
  };
  const { low, median, high } = summarize(rounds.map(({ before, now }) => now.ms / before.ms));
  row(title, cell('before'), cell('now'), `${short(median)}× (${short(low)} to ${short(high)})`);
}

export function measureTypeCheck() {
  // Inside the checkout, where the apps find the frameworks' types.
  mkdirSync(join(root, '.tmp'), { recursive: true });
  const parent = mkdtempSync(join(root, '.tmp/type-check-'));
  try {
    const apps = ['release', 'current'].map((build) => createApp(parent, build));
    header('tsc on 1,000 names, CPU time', 'last release', 'now', 'now to then');
    for (const [title, program] of Object.entries(programs)) compare(title, program, apps);
  } finally {
    rmSync(parent, { recursive: true, force: true });
  }
}
