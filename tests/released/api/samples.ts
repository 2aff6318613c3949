// TypeScript cannot relate conditional types that are still generic, so signatures and aliases are
// tried on these type arguments, which are chosen by the name of the parameter.
import type ts from 'typescript';
import { nameOf, print } from './report.ts';

export type Sample = Record<string, string>;

const events = `{ order: { sku: string }; 'cart:add': string; 'cart:item:gone': number; tick: void }`;
const requests = `{ order: { params: { sku: string }; result: number }; count: { result: number } }`;

const typed: Sample = {
  Events: events,
  Map: events,
  NotificationMap: events,
  Requests: requests,
  InvokeMap: requests,
  Bus: `import('nexus-bus').Nexus<${events}, ${requests}>`,
  // Both an event and a request, so that every signature takes it.
  Name: `'order'`,
  Method: `'order'`,
  Key: `'order'`,
};

const untyped: Sample = {
  Events: 'Record<string, any>',
  NotificationMap: 'Record<string, any>',
  Requests: 'Record<string, { params: any; result: any }>',
  InvokeMap: 'Record<string, { params: any; result: any }>',
  Bus: `import('nexus-bus').Nexus`,
  Name: `'order'`,
  Method: `'order'`,
  Key: `'order'`,
  Payload: 'void',
};

export const signatureSamples: Sample[] = [typed, { ...typed, Key: `'cart:*'` }, untyped];

export const aliasSamples: Sample[] = [
  ...signatureSamples,
  ...['cart:**', 'tick', 'count'].map((name) => ({ ...typed, Name: `'${name}'`, Key: `'${name}'` })),
];

/** Declares each type parameter of `node` as an alias of its sample. */
export function declareSample(node: { typeParameters?: readonly ts.TypeParameterDeclaration[] }, sample: Sample): string {
  const aliases = (node.typeParameters ?? []).map((parameter) => {
    const name = nameOf(parameter);
    const fallback = parameter.constraint ? print(parameter.constraint) : `{ some${name}: true } | '${name}'`;
    return `type ${name} = ${sample[name] ?? fallback};`;
  });
  return aliases.join(' ');
}
