import { join } from 'node:path';
import ts from 'typescript';
import type { Build } from '../support/builds.ts';
import { findLostMembers } from './lost-members.ts';
import { readReports } from './report.ts';
import { writeUsage } from './usage.ts';

export interface Break {
  entry: string;
  what: string;
  problem: string;
}

const options: ts.CompilerOptions = {
  target: ts.ScriptTarget.ESNext,
  module: ts.ModuleKind.ESNext,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  strict: true,
  types: [],
};

/**
 * Compiles a use of each part of a release's API against the declarations of `build`, and gives what
 * fails. `edit` may change the text of those declarations first.
 */
export function findBreaks(release: Build, build: Build, edit = (text: string) => text): Break[] {
  const reports = readReports(release);
  const usages = new Map(
    reports.map((report, index) => [
      join(build.app, `usage-${index}.ts`),
      { entry: report.entry, uses: writeUsage(report, reports) },
    ]),
  );

  const host = ts.createCompilerHost(options, true);
  host.readFile = (path) => {
    const usage = usages.get(path);
    if (usage) return usage.uses.map(({ code }) => code).join('\n');
    const text = ts.sys.readFile(path);
    return text && path.includes('/nexus-bus/dist/') ? edit(text) : text;
  };
  const program = ts.createProgram([...usages.keys()], options, host);

  return [...usages].flatMap(([path, { entry, uses }]) => {
    const file = program.getSourceFile(path)!;
    function breakAt(position: number, problem: string): Break {
      const { what } = uses[file.getLineAndCharacterOfPosition(position).line]!;
 return { entry, what, problem };
    }
    const errors = [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)];
    const lost = findLostMembers(program.getTypeChecker(), file);
    return [
      ...errors.map(({ start, messageText }) => breakAt(start!, ts.flattenDiagnosticMessageText(messageText, '\n'))),
      ...lost.map(({ position, member }) => breakAt(position, `The member ${member} is gone.`)),
    ];
  });
}
