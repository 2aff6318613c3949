// Writes the program of a user who relies on all of a released entry: it calls each signature, extends
// each class, and makes and reads a value of each type. Exported names are imported, so they mean what
// they mean in the build that the program is compiled against, and each is checked on its own line.
import ts from 'typescript';
import { has, nameOf, print, type Declaration, type Report } from './report.ts';
import { mayWiden } from './rules.ts';
import { aliasSamples, declareSample, signatureSamples, type Sample } from './samples.ts';

/** One line of the program, and what it stands for. */
export interface Use {
  what: string;
  code: string;
}

type Generic = { typeParameters?: readonly ts.TypeParameterDeclaration[] };
type Member = ts.ClassElement | ts.TypeElement;

const { Protected, Readonly, Static } = ts.ModifierFlags;

const angled = (items: readonly string[] = []) => (items.length ? `<${items.join(', ')}>` : '');
const typeParameters = (node: Generic) => angled(node.typeParameters?.map(print));
const typeArguments = (node: Generic) => angled(node.typeParameters?.map(nameOf));

/** One block for each sample, in which the type parameters of `node` stand for that sample. */
function forSamples(node: Generic, write: (sample: Sample) => string, samples = signatureSamples): string {
  const blocks = samples.map((sample) => `{ ${declareSample(node, sample)} ${write(sample)} }`);
  return [...new Set(blocks)].join(' ');
}

/** A parameter such as `Key & NoInfer<Allowed>` is inferred from a literal, but not from its own type. */
const needsLiteral = (signature: ts.Node) => print(signature).includes('& NoInfer<');

/** Passes each parameter on to `callee`: all of them, only the required ones, and with inference. */
function calls(callee: string, signature: ts.SignatureDeclaration, sample: Sample): string {
  const { parameters, type } = signature;
  const pass = (parameter: ts.ParameterDeclaration) =>
    (parameter.dotDotDotToken ? '...' : '') + nameOf(parameter);
  const all = parameters.map(pass);
  const required = parameters.filter(({ questionToken }) => !questionToken).map(pass);
  const explicit = callee + typeArguments(signature);
  const inferred = needsLiteral(signature) ? explicit : callee;
  const declared = parameters.map(print);
  return `{ ${declareSample(signature, sample)} ((${declared})${type ? `: ${print(type)}` : ''} => {
    ${explicit}(${required}); ${inferred}(${all}); return ${explicit}(${all}); }); }`;
}

/** What a holder of `self` can do with a member. */
function memberUse(self: string, member: Member, sample: Sample): string {
  if (ts.isCallSignatureDeclaration(member)) return calls(self, member, sample);
  const name = nameOf(member);
  const access = name.startsWith('[') ? self + name : `${self}.${name}`;
  const { type, questionToken } = member as ts.PropertySignature;
  if (ts.isMethodDeclaration(member) || ts.isMethodSignature(member)) {
    return calls(questionToken ? `${access}!` : access, member, sample);
  }
  if (!type) return `${access};`;
  const read = `{ const read: (${print(type)}) ${questionToken ? '| undefined' : ''} = ${access}; }`;
  const isWritable = !ts.isGetAccessor(member) && !has(member, Readonly);
  return isWritable ? `${read} ${access} = make<${print(type)}>();` : read;
}

function describeMember(owner: string, member: Member): string {
  return member.name ? `${owner}.${nameOf(member)}` : owner;
}

function classMemberUse(node: ts.ClassDeclaration, member: ts.ClassElement, sample: Sample): string {
  const type = nameOf(node) + typeArguments(node);
  if (ts.isConstructorDeclaration(member)) return calls(`new ${type}`, member, sample);
  if (has(member, Static)) return memberUse(nameOf(node), member, sample);
  if (!has(member, Protected)) return memberUse(`make<${type}>()`, member, sample);
  return `abstract class Sub extends ${type} { use() { ${memberUse('this', member, sample)} } }`;
}

/** Repeats a member's signature, where a program can: not if it names a type that is not exported. */
function override(member: ts.ClassElement, hidden: string[]): string {
  const text = print(member).replace(/^abstract /, '');
  const namesHidden = text.split(/\W+/).some((word) => hidden.includes(word));
  if (!namesHidden && !needsLiteral(member)) return text;
  return ts.isMethodDeclaration(member) ? `${nameOf(member)}(...args: any[]): any;` : '';
}

function classUses(node: ts.ClassDeclaration, hidden: string[]): Use[] {
  const name = nameOf(node);
  const type = name + typeArguments(node);
  const members = node.members.map((member) => ({
    what: describeMember(name, member),
    code: forSamples(node, (sample) => classMemberUse(node, member, sample)),
  }));

  const overrides = node.members
    .filter((member) => member.name && !has(member, Static))
    .map((member) => override(member, hidden));
  // Not abstract, so that a new abstract member is an error.
  const subclass = `declare class Sub${name}${typeParameters(node)} extends ${type} { ${overrides.join(' ')} }`;

  const parent = node.heritageClauses?.[0]?.types[0];
  const upcast = `const parent: ${parent ? print(parent) : 'object'} = make<${type}>();`;
  return [
    ...members,
    { what: `a subclass of ${name}`, code: subclass },
    { what: `the parent of ${name}`, code: forSamples(node, () => upcast) },
  ];
}

/** Compares a type with `Released<name>`, the copy of its released definition. */
function comparisons(name: string, args: string): string {
  const [released, current] = [`Released${name}${args}`, name + args];
  const write = `{ const written: ${current} = make<${released}>(); }`;
  const read = `{ const read: ${released} = make<${current}>(); }`;
  return `${write} ${mayWiden(name) ? '' : read}
    compareMembers<${released}, ${current}>();`;
}

function releasedCopy(node: Declaration): Use {
  const code = print(node).replace(/^(export )?(interface|type) /, '$2 Released');
  return { what: nameOf(node), code };
}

function interfaceUses(node: ts.InterfaceDeclaration): Use[] {
  const name = nameOf(node);
  const args = typeArguments(node);
  // Assignment compares the parameters of methods loosely, so they are called as well.
  const methods = node.members
    .filter((member) => ts.isMethodSignature(member) || ts.isCallSignatureDeclaration(member))
    .map((member) => ({
      what: describeMember(name, member),
      code: forSamples(node, (sample) => memberUse(`make<${name}${args}>()`, member, sample)),
    }));
  const compared = { what: name, code: forSamples(node, () => comparisons(name, args)) };
  return [releasedCopy(node), compared, ...methods];
}

function aliasUses(node: ts.TypeAliasDeclaration): Use[] {
  const what = nameOf(node);
  const code = forSamples(node, () => comparisons(what, typeArguments(node)), aliasSamples);
  return [releasedCopy(node), { what, code }];
}

/** Leaves out the type arguments that have defaults. */
function defaultUses(node: Declaration): Use[] {
  if (ts.isFunctionDeclaration(node) || ts.isVariableDeclaration(node)) return [];
  const parameters = node.typeParameters ?? [];
  if (!parameters.some((parameter) => parameter.default)) return [];
  const name = nameOf(node);
  const required = { typeParameters: parameters.filter((parameter) => !parameter.default) };
  const defaults = parameters
    .filter((parameter) => parameter.default)
    .map((parameter) => `type ${nameOf(parameter)} = ${print(parameter.default!)};`);
  const [short, long] = [name + typeArguments(required), name + typeArguments(node)];
  const code = `(${typeParameters(required)}() => { ${defaults.join(' ')}
    const short: ${short} = make<${long}>(); const long: ${long} = make<${short}>(); });`;
  return [{ what: `the defaults of ${name}`, code }];
}

function usesOf(node: Declaration, hidden: string[]): Use[] {
  if (ts.isClassDeclaration(node)) return classUses(node, hidden);
  if (ts.isInterfaceDeclaration(node)) return interfaceUses(node);
  if (ts.isTypeAliasDeclaration(node)) return aliasUses(node);
  const what = nameOf(node);
  if (ts.isFunctionDeclaration(node)) return [{ what, code: forSamples({}, (sample) => calls(what, node, sample)) }];
  return [{ what, code: `{ const read: ${print(node.type!)} = ${what}; }` }];
}

/** A class that is not exported here is another entry's. Any other such type is copied. */
function unexported(node: Declaration, reports: Report[]): Use {
  const name = nameOf(node);
  const owner = ts.isClassDeclaration(node) && reports.find(({ exportedAs }) => exportedAs.has(name));
  return { what: name, code: owner ? `import { ${name} } from '${owner.entry}';` : print(node) };
}

function importsOf({ entry, exportedAs, declarations }: Report): Use[] {
  const declared = declarations.map(nameOf);
  return [...exportedAs].flatMap(([local, names]) =>
    names.map((name, index) => {
      const alias = index === 0 && declared.includes(local) ? local : `also_${name}`;
      return { what: `the export ${name}`, code: `import { ${name} as ${alias} } from '${entry}';` };
    }),
  );
}

const prelude = [
  'declare function make<Type>(): Type;',
  'declare function compareMembers<Released, Current>(): void;',
];

export function writeUsage(report: Report, reports: Report[]): Use[] {
  const hidden = report.declarations.map(nameOf).filter((name) => !reports.some(({ exportedAs }) => exportedAs.has(name)));
  const uses = [
    ...[...prelude, ...report.imports].map((code) => ({ what: 'an import', code })),
    ...importsOf(report),
    ...report.declarations.flatMap((node) =>
      report.exportedAs.has(nameOf(node))
        ? [...usesOf(node, hidden), ...defaultUses(node)]
        : unexported(node, reports),
    ),
  ];
  return uses.map(({ what, code }) => ({ what, code: code.replace(/\s+/g, ' ') }));
}
