// A value may be assigned to a type that lacks some of its members, but an object literal that names
// such a member does not compile. So members are also compared by name.
import ts from 'typescript';

/** How far into nested objects members are compared. */
const DEPTH = 2;

/** Not instances of classes: no literal stands for one, and a member may come to ask less of a bus. */
function objectsIn(type: ts.Type): ts.Type[] {
  const parts = type.isUnion() ? type.types : [type];
  return parts
    .filter(({ flags }) => flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection))
    .filter((part) => !part.getSymbol()?.declarations?.some(ts.isClassDeclaration));
}

function lostMembers(checker: ts.TypeChecker, released: ts.Type[], current: ts.Type[], depth = DEPTH): string[] {
  const before = released.flatMap(objectsIn).flatMap((type) => type.getProperties());
  const objects = current.flatMap(objectsIn);
  const isOpen = objects.length === 0 || objects.some((type) => type.getStringIndexType());
  if (depth === 0 || isOpen) return [];

  const after = objects.flatMap((type) => type.getProperties());
  const typesOf = (members: ts.Symbol[], name: string) =>
    members.filter((member) => member.name === name).map(checker.getTypeOfSymbol);
  return [...new Set(before.map(({ name }) => name))].flatMap((name) => {
    const kept = typesOf(after, name);
    if (kept.length === 0) return [name];
    const nested = lostMembers(checker, typesOf(before, name), kept, depth - 1);
    return nested.map((inner) => `${name}.${inner}`);
  });
}

function lostInCall(checker: ts.TypeChecker, call: ts.CallExpression | ts.NewExpression): string[] {
  if (call.expression.getText() === 'compareMembers') {
    const [released, current] = call.typeArguments!.map(checker.getTypeFromTypeNode);
    return lostMembers(checker, [released!], [current!]);
  }
  // Only options: a parameter that comes to ask less of a bus has lost nothing.
  return (call.arguments ?? [])
    .filter((argument) => /options$|^input$/i.test(argument.getText()))
    .flatMap((argument) => {
      const expected = checker.getContextualType(argument);
      return expected ? lostMembers(checker, [checker.getTypeAtLocation(argument)], [expected], 1) : [];
    });
}

/** The members that a usage program expects of types and options, and that are gone. */
export function findLostMembers(checker: ts.TypeChecker, file: ts.SourceFile) {
  const lost: { position: number; member: string }[] = [];
  function visit(node: ts.Node) {
    if (ts.isCallExpression(node) || ts.isNewExpression(node)) {
      for (const member of lostInCall(checker, node)) lost.push({ position: node.getStart(), member });
    }
    node.forEachChild(visit);
  }
  visit(file);
  return lost;
}
