import { fileURLToPath } from 'node:url';
import fc from 'fast-check';
import { createMatcher } from 'nexus-bus';
import ts from 'typescript';
import { expect, it } from 'vitest';
import { makeBus } from '../make-bus';
import { naiveMatch } from './naive-match';
import { runs, timeout } from './runs';

/** Few letters, so that matches are common. */
const joined = (...segments: string[]) =>
  fc
    .array(fc.constantFrom(...segments), { minLength: 1, maxLength: 4 })
    .map((parts) => parts.join(':'))
    .filter(Boolean);
const name = joined('a', 'a', 'b', 'ab', 'aba', 'a.', '');
const pattern = fc.oneof(
  joined('a', 'b', 'ab', '*', '*', '**', 'a*', '*a', 'a*a', '*b*', 'a**', '**a', '*.', ''),
  fc.string({ unit: fc.constantFrom('a', 'b', ':', '*'), minLength: 1, maxLength: 7 }),
);

it('listeners that come and go hear what a naive matcher says', { timeout }, () => {
  const step = fc.oneof(
    fc.record({ on: pattern }),
    fc.record({ off: fc.nat() }),
    fc.record({ emit: name }),
  );
  fc.assert(
    fc.property(
      fc.array(step, { maxLength: 60, size: 'max' }),
      fc.boolean(),
      (steps, greedyWildcards) => {
        const bus = makeBus({ defaultPriority: 'critical', greedyWildcards });
        const live: { id: number; key: string; end(): void }[] = [];
        const heard: number[] = [];
        for (const [id, step] of steps.entries()) {
          if ('on' in step)
            live.push({ id, key: step.on, end: bus.on(step.on, () => heard.push(id)) });
          else if ('off' in step) live.splice(step.off % live.length, 1)[0]?.end();
          else {
            bus.emit(step.emit);
            const exact = live.filter(({ key }) => key === step.emit);
            const wild = live.filter(
              ({ key }) => key.includes('*') && naiveMatch(key, step.emit, greedyWildcards),
            );
            expect(heard.splice(0)).toEqual([...exact, ...wild].map(({ id }) => id));
          }
        }
      },
    ),
    runs(500),
  );
});

it('createMatcher agrees with a naive matcher', { timeout }, () => {
  fc.assert(
    fc.property(fc.array(pattern, { maxLength: 4 }), fc.array(name), (patterns, names) => {
      const expected = names.filter((name) => patterns.some((key) => naiveMatch(key, name)));
      expect(names.filter(createMatcher(patterns))).toEqual(expected);
    }),
    runs(1000),
  );
});

/** Asks the compiler for `MatchedName` of each pattern, in a map of these names. */
function matchedByTypes(names: string[], patterns: string[]) {
  const file = fileURLToPath(new URL('in-memory.ts', import.meta.url));
  const text = [
    `import type { MatchedName } from '../../../src/index';`,
    `interface Events { ${names.map((name) => `'${name}': void;`).join(' ')} }`,
    ...patterns.map((key, n) => `type Matched${n} = MatchedName<Events, '${key}'>;`),
  ].join('\n');
  const options = {
    strict: true,
    types: [],
    lib: ['lib.es2022.d.ts'],
    module: ts.ModuleKind.Preserve,
  };
  const host = ts.createCompilerHost(options);
  const { readFile } = host;
  host.readFile = (path) => (path === file ? text : readFile(path));
  const program = ts.createProgram([file], options, host);
  const source = program.getSourceFile(file)!;
  expect(program.getSemanticDiagnostics(source).map(({ messageText }) => messageText)).toEqual([]);

  return source.statements.filter(ts.isTypeAliasDeclaration).map((alias) => {
    const type = program.getTypeChecker().getTypeAtLocation(alias);
    if (type.flags & ts.TypeFlags.Never) return [];
    return (type.isUnion() ? type.types : [type]).map(
      (member) => (member as ts.StringLiteralType).value,
    );
  });
}

it('the types match the same names as the run time', { timeout }, () => {
  const { seed, numRuns } = runs(300);
  const names = [...new Set(fc.sample(name, { seed, numRuns: 60 }))].sort();
  const patterns = [...new Set(fc.sample(pattern, { seed, numRuns }))];
  const byTypes = matchedByTypes(names, patterns);
  expect(byTypes.flat().length).toBeGreaterThan(patterns.length);
  for (const [n, key] of patterns.entries()) {
    expect(byTypes[n]!.sort(), key).toEqual(names.filter(createMatcher([key])));
  }
});
