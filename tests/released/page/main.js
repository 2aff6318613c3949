// A micro-frontend, bundled once with each build. Its part is the same in each framework: a button
// that shows how many events it heard, the last of them, a query's data and an action's.
import * as core from 'nexus-bus';
import * as devtools from 'nexus-bus/devtools';
import * as angular from './angular.js';
import * as react from './react.js';
import * as svelte from './svelte.js';
import * as vue from './vue.js';

const frameworks = { react, vue, angular, svelte };

/** Gives a function that removes the part. */
function mountPart(framework, id) {
  const target = document.body.appendChild(document.createElement('div'));
  return frameworks[framework].mount(core.sharedNexus('shop'), target, id);
}

globalThis.copies ??= [];
globalThis.copies.push({ ...core, ...devtools, mountPart });
