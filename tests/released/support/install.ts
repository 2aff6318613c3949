import { execFileSync } from 'node:child_process';
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { basename, join } from 'node:path';
import type { TestProject } from 'vitest/node';
import { root } from '../../packaging/support/checkout.ts';
import type { Build } from './builds.ts';

const archives = join(root, 'tests/released/releases');
const extension = '.tar.gz';

function createApp(parent: string, name: string): Build {
  const app = join(parent, name);
  mkdirSync(join(app, 'node_modules'), { recursive: true });
  // Without a manifest of its own, 'nexus-bus' would mean the checkout.
  writeFileSync(join(app, 'package.json'), '{ "type": "module" }');
  return { name, app };
}

function installCurrent(parent: string): Build {
  execFileSync(process.execPath, ['scripts/build.js'], { cwd: root });
  const build = createApp(parent, 'current');
  for (const path of ['package.json', 'dist']) {
    cpSync(join(root, path), join(build.app, 'node_modules/nexus-bus', path), { recursive: true });
  }
  return build;
}

function installRelease(parent: string, archive: string): Build {
  const build = createApp(parent, basename(archive, extension));
  execFileSync('tar', ['-xzf', join(archives, archive), '-C', build.app]);
  renameSync(join(build.app, 'package'), join(build.app, 'node_modules/nexus-bus'));
  return build;
}

/** Installs each build in an app inside the checkout, where it finds the frameworks. */
export function setup(project: TestProject): () => void {
  const files = readdirSync(archives).filter((file) => file.endsWith(extension));
  if (files.length === 0) throw new Error(`${archives} holds no release.`);

  mkdirSync(join(root, '.tmp'), { recursive: true });
  const parent = mkdtempSync(join(root, '.tmp/released-'));
  project.provide('current', installCurrent(parent));
  project.provide(
    'releases',
    files.map((file) => installRelease(parent, file)),
  );
  return () => rmSync(parent, { recursive: true, force: true });
}
