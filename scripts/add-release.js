// Usage: npm run add-release -- <commit>
// Builds a commit with its own lockfile, and keeps its package, docs and API reports for the tests
// in tests/released.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { root } from './root.js';

const keptFiles = /^(README|api\/.*|docs\/.*)\.md$/;

function run(cwd, program, ...args) {
  return execFileSync(program, args, { cwd, encoding: 'utf8' }).trim();
}

const [revision] = process.argv.slice(2);
if (!revision) {
  console.error('Name the released commit: npm run add-release -- <commit>');
  process.exit(1);
}

const commit = run(root, 'git', 'rev-parse', '--short=7', `${revision}^{commit}`);
const source = mkdtempSync(join(tmpdir(), 'nexus-release-'));
try {
  run(root, 'git', 'archive', '--output', join(source, 'source.tar'), commit);
  run(source, 'tar', '-xf', 'source.tar');
  run(source, 'npm', 'ci', '--ignore-scripts', '--include=dev');
  const tarball = run(source, 'npm', 'pack', '--silent');
  run(source, 'tar', '-xzf', tarball);

  const { version } = JSON.parse(readFileSync(join(source, 'package.json'), 'utf8'));
  const archive = `tests/released/releases/${version}-${commit}.tar.gz`;
  const files = run(root, 'git', 'ls-tree', '-r', '--name-only', commit)
    .split('\n')
    .filter((file) => keptFiles.test(file));
  run(source, 'tar', '-czf', join(root, archive), 'package', ...files);
  console.log(`Wrote ${archive}`);
} finally {
  rmSync(source, { recursive: true });
}
