import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import type { Build } from '../support/builds.ts';

export type Declaration =
  | ts.ClassDeclaration
  | ts.FunctionDeclaration
  | ts.InterfaceDeclaration
  | ts.TypeAliasDeclaration
  | ts.VariableDeclaration;

/** An entry's API report, parsed. */
export interface Report {
  entry: string;
  imports: string[];
  /** The exported names, each under the name that it has in the report. */
  exportedAs: Map<string, string[]>;
  /** Also those that are not exported, but named by a signature. */
  declarations: Declaration[];
}

export const nameOf = (node: ts.NamedDeclaration): string => node.name!.getText();

const printer = ts.createPrinter({ removeComments: true });

export function print(node: ts.Node): string {
  return printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile()).replace(/\s+/g, ' ');
}

export function has(node: ts.Declaration, modifier: ts.ModifierFlags): boolean {
  return (ts.getCombinedModifierFlags(node) & modifier) !== 0;
}

function readReport(folder: string, file: string): Report {
  const code = readFileSync(join(folder, file), 'utf8').split(/^```.*$/m)[1]!;
  const { statements } = ts.createSourceFile(file, code, ts.ScriptTarget.Latest, true);
  const report: Report = {
    entry: file.replace('.api.md', '').replace('nexus-bus-', 'nexus-bus/'),
    imports: [],
    exportedAs: new Map(),
    declarations: [],
  };
  function addExport(local: string, exported = local) {
    report.exportedAs.set(local, [...new Set(report.exportedAs.get(local)).add(exported)]);
  }

  for (const statement of statements) {
    if (ts.isImportDeclaration(statement)) {
      report.imports.push(statement.getText());
    } else if (ts.isExportAssignment(statement)) {
      addExport(statement.expression.getText(), 'default');
    } else if (ts.isExportDeclaration(statement)) {
      for (const { name, propertyName } of (statement.exportClause as ts.NamedExports).elements) {
        addExport((propertyName ?? name).text, name.text);
      }
    } else {
      const declaration = ts.isVariableStatement(statement)
        ? statement.declarationList.declarations[0]!
        : (statement as ts.Node as Declaration);
      report.declarations.push(declaration);
      if (has(declaration, ts.ModifierFlags.Export)) addExport(nameOf(declaration));
    }
  }
  return report;
}

export function readReports(release: Build): Report[] {
  const folder = join(release.app, 'api');
  return readdirSync(folder).map((file) => readReport(folder, file));
}
