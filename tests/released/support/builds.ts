import { createRequire } from 'node:module';
import { join } from 'node:path';
import type * as Core from 'nexus-bus';
import type * as Devtools from 'nexus-bus/devtools';
import type * as Topics from 'nexus-bus/topics';
import type * as Transports from 'nexus-bus/transports';
import { inject } from 'vitest';

export interface Build {
  name: string;
  /** A folder in which 'nexus-bus' is this build. That of a release also has its docs and api/. */
  app: string;
}

declare module 'vitest' {
  interface ProvidedContext {
    current: Build;
    releases: Build[];
  }
}

export const current = inject('current');
export const releases = inject('releases');

/** Each release beside the current build, both ways round. */
export const pairs = releases.flatMap((release) => [
  { one: release, other: current },
  { one: current, other: release },
]);

export function loadEntry(build: Build, name: string): any {
  return createRequire(join(build.app, 'package.json'))(name);
}

/** The entries that need no framework, as one object. */
export type Package = typeof Core & typeof Transports & typeof Topics & typeof Devtools;

export function load(build: Build): Package {
  const entries = ['', '/transports', '/topics', '/devtools'];
  return Object.assign({}, ...entries.map((entry) => loadEntry(build, `nexus-bus${entry}`)));
}
