// Vercel, Netlify and Next.js deploy only the files that @vercel/nft finds a program to need.
import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { entries } from '../../../entries.ts';
import lockfile from '../../../package-lock.json';
import manifest from '../../../package.json';
import { emptyFolder, installApp } from '../support/app.ts';
import { evaluate, loaders, roundTrip, type Loader } from '../support/evaluate.ts';

const programs = {
  import: { file: 'program.mjs', load: (name: string) => `import '${name}';` },
  require: { file: 'program.cjs', load: (name: string) => `require('${name}');` },
};
const peers = Object.fromEntries(
  [...Object.keys(manifest.peerDependencies), '@angular/compiler'].map((name) => [
    name,
    (lockfile.packages as Record<string, { version: string }>)[`node_modules/${name}`]!.version,
  ]),
);

let app: string;

beforeAll(async () => {
  app = await installApp({ '@vercel/nft': '1.11.23', ...peers });
});

/** A new folder with only the files that the tracer finds for a program that loads `names`. */
async function deploy(names: string[], loader: Loader): Promise<string> {
  const { file, load } = programs[loader];
  writeFileSync(join(app, file), names.map(load).join('\n'));
  const body = `
    const { nodeFileTrace } = await load('@vercel/nft');
    return [...(await nodeFileTrace(['${file}'])).fileList];`;
  const copy = emptyFolder();
  for (const traced of (await evaluate(app, 'require', body)) as string[]) {
    cpSync(join(app, traced), join(copy, traced));
  }
  return copy;
}

describe.each(loaders)('the traced copy of a program that uses %s', (loader) => {
  it('runs an event and a request', async () => {
    const copy = await deploy(['nexus-bus'], loader);
    expect(await evaluate(copy, loader, roundTrip.body)).toEqual(roundTrip.result);
  });

  it.each(Object.keys(entries))('loads all of %s', async (name) => {
    // Outside an Angular build, Angular's libraries need its compiler.
    const names = name.endsWith('angular') ? ['@angular/compiler', name] : [name];
    const body = `
      let module;
      for (const name of ${JSON.stringify(names)}) module = await load(name);
      return Object.keys(module);`;
    const copy = await deploy(names, loader);
    expect(await evaluate(copy, loader, body)).toEqual(await evaluate(app, loader, body));
  });
});
