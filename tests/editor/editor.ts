// TypeScript's language service on the library's source, as an editor has it.
import { join } from 'node:path';
import ts from 'typescript';

const root = join(import.meta.dirname, '../..');
const file = join(import.meta.dirname, 'app.ts');

/** Stands for the caret in a line that is to be completed. */
const CARET = '‸';

/** An editor with one open file, which has `prelude` and then the line that is asked about. */
export function openEditor(prelude: string) {
  const { config } = ts.readConfigFile(join(root, 'tsconfig.json'), ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, root);
  let text = prelude;
  let version = 0;
  const read = (name: string) => (name === file ? text : ts.sys.readFile(name));
  const service = ts.createLanguageService({
    ...ts.sys,
    useCaseSensitiveFileNames: () => true,
    getCompilationSettings: () => options,
    getDefaultLibFileName: ts.getDefaultLibFilePath,
    getScriptFileNames: () => [file],
    getScriptVersion: (name) => (name === file ? String(version) : '0'),
    getScriptSnapshot: (name) => ts.ScriptSnapshot.fromString(read(name) ?? ''),
    readFile: read,
  });

  function type(lines: string[]): void {
    text = [prelude, ...lines].join('\n');
    version++;
  }

  return {
    /** The errors of each line, with the text that is underlined. One in the prelude throws. */
    errorsOf(lines: string[]) {
      type(lines);
      const errors = lines.map((): { at: string; message: string }[] => []);
      for (const { start = 0, length = 0, messageText } of service.getSemanticDiagnostics(file)) {
        const message = ts.flattenDiagnosticMessageText(messageText, '\n');
        if (start < prelude.length) throw new Error(message);
        const line = text.slice(prelude.length + 1, start).split('\n').length - 1;
        errors[line].push({ at: text.slice(start, start + length), message });
      }
      return errors;
    },

    /** What is offered at the caret, without quotes. */
    complete(line: string): string[] {
      type([line.replace(CARET, '')]);
      const position = prelude.length + 1 + line.indexOf(CARET);
      const entries = service.getCompletionsAtPosition(file, position, {})?.entries ?? [];
      return entries.map(({ name }) => name.replace(/^["']|["']$/g, '')).sort();
    },
  };
}
