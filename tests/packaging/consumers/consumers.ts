export interface Consumer {
  name: string;
  /** The folder in apps/ that is laid over apps/common. */
  folder: string;
  /** Exact versions, so that a run can be repeated. */
  dependencies: Record<string, string>;
  /** The commands that must all pass. The first is also shown a wrong name. */
  typeChecks: [string, ...string[]];
  build: string;
}

const vite = { vite: '8.4.5', typescript: '5.9.3' };

function react(version: string, types: string, domTypes: string): Consumer {
  return {
    name: `React ${version}`,
    folder: 'react',
    dependencies: {
      ...vite,
      react: version,
      'react-dom': version,
      '@types/react': types,
      '@types/react-dom': domTypes,
    },
    typeChecks: ['tsc'],
    build: 'vite build',
  };
}

function vue(version: string): Consumer {
  return {
    name: `Vue ${version}`,
    folder: 'vue',
    dependencies: { ...vite, vue: version, '@vitejs/plugin-vue': '6.1.2', 'vue-tsc': '3.4.4' },
    typeChecks: ['vue-tsc'],
    build: 'vite build',
  };
}

function svelte(version: string, folder: string, tools: Record<string, string>): Consumer {
  return {
    name: `Svelte ${version}`,
    folder,
    dependencies: { ...vite, svelte: version, 'svelte-check': '4.8.2', ...tools },
    // svelte-check reports nothing in node_modules.
    typeChecks: ['svelte-check --tsconfig tsconfig.json', 'tsc'],
    build: 'vite build',
  };
}

function angular(
  version: string,
  cli: string,
  build: string,
  others: Record<string, string>,
): Consumer {
  const framework = ['common', 'compiler', 'compiler-cli', 'core', 'platform-browser'];
  return {
    name: `Angular ${version}`,
    folder: 'angular',
    dependencies: {
      ...Object.fromEntries(framework.map((name) => [`@angular/${name}`, version])),
      '@angular/build': cli,
      '@angular/cli': cli,
      tslib: '2.9.1',
      ...others,
    },
    typeChecks: ['tsc'],
    build,
  };
}

/** For each framework, a current version and the oldest that the peer range allows. */
export const consumers = [
  react('19.3.1', '19.3.4', '19.3.0'),
  react('18.0.0', '18.3.33', '18.3.7'),
  vue('3.5.48'),
  vue('3.5.0'),
  svelte('5.63.0', 'svelte', { '@sveltejs/vite-plugin-svelte': '7.4.0' }),
  svelte('4.0.0', 'svelte-4', { '@sveltejs/vite-plugin-svelte': '3.1.2', vite: '5.4.21' }),
  angular('21.2.28', '21.2.32', 'ng build', { rxjs: '7.8.2', typescript: '5.9.3' }),
  angular('19.0.0', '19.0.7', 'ng build --polyfills zone.js', {
    rxjs: '6.5.3',
    typescript: '5.5.4',
    'zone.js': '0.15.0',
  }),
];
