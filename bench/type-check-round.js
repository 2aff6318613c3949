// One round of type-check.js, in a process of its own: checks a file, and prints what that took.
import ts from 'typescript';

const program = ts.createProgram([process.argv[2]], {
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.ESNext,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  types: [],
  strict: true,
  skipLibCheck: true,
  noEmit: true,
});
const [error] = ts.getPreEmitDiagnostics(program);
if (error) throw new Error(ts.flattenDiagnosticMessageText(error.messageText, '\n'));

const { user, system } = process.cpuUsage();
const instantiations = program.getInstantiationCount();
console.log(JSON.stringify({ ms: (user + system) / 1000, instantiations }));
