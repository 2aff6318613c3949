// Compares the public API of each built entry with its report in api/. `--update` rewrites the reports.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { CompilerState, Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import { builtEntries } from './manifest.js';
import { root } from './root.js';
import { runTool } from './run-tool.js';

const update = process.argv.includes('--update');
const allTypes = builtEntries.map(({ types }) => types);

// API Extractor inlines all that is not in a node_modules folder. Entries import each other from
// this copy, or every report would repeat that of the main entry.
const installed = join(root, '.tmp/api/node_modules/nexus-bus');
cpSync(join(root, 'dist'), installed, { recursive: true });

function configure(types, reportFileName) {
  return ExtractorConfig.prepare({
    packageJsonFullPath: join(root, 'package.json'),
    configObject: {
      projectFolder: root,
      mainEntryPointFilePath: types,
      newlineKind: 'lf',
      compiler: {
        overrideTsconfig: {
          compilerOptions: {
            target: 'ESNext',
            module: 'ESNext',
            moduleResolution: 'Bundler',
            strict: true,
            types: [],
            paths: {
              'nexus-bus': [`${installed}/index.d.ts`],
              'nexus-bus/*': [`${installed}/*.d.ts`],
            },
          },
          files: allTypes,
        },
      },
      apiReport: {
        enabled: true,
        reportFileName,
        reportFolder: join(root, 'api'),
        reportTempFolder: join(root, '.tmp/api'),
        // A type that is not exported is still API where a public signature names it.
        includeForgottenExports: true,
      },
      messages: { extractorMessageReporting: { default: { logLevel: 'none' } } },
    },
  });
}

let compilerState;
for (const { name, types } of builtEntries) {
  const report = `${name.replaceAll('/', '-')}.api.md`;
  const config = configure(types, report);
  compilerState ??= CompilerState.create(config, { additionalEntryPoints: allTypes });
  const { apiReportChanged, errorCount } = Extractor.invoke(config, {
    compilerState,
    localBuild: update,
    messageCallback: (message) => (message.handled = message.logLevel !== 'error'),
  });

  console.log(`${name}: ${apiReportChanged ? 'changed' : 'unchanged'}`);
  if (errorCount) process.exitCode = 1;
  if (apiReportChanged && !update) {
    console.log(runTool(`git diff --no-index api/${report} .tmp/api/${report}`).output);
    console.log('If this change is meant, run `npm run api` and commit the report.\n');
    process.exitCode = 1;
  }
}
