const filler = (entry: (index: number) => string) =>
  Array.from({ length: 40 }, (_, index) => entry(index)).join('\n');

/** A program with maps that are too long to be printed in an error, and a bus of each kind. */
export const shop = `
import { Nexus, sharedNexus } from 'nexus-bus';
import * as angular from 'nexus-bus/angular';
import * as features from 'nexus-bus/lean';
import * as react from 'nexus-bus/react';
import * as svelte from 'nexus-bus/svelte';
import { connectToServer, link, type MessageNexus } from 'nexus-bus/transports';
import * as vue from 'nexus-bus/vue';
import { filter } from 'nexus-bus';

interface Events {
  'cart:add': { sku: string };
  'cart:count': number;
  [name: \`room:\${string}:updated\`]: { topic: string };
  ${filler((index) => `'filler:event${index}': { event${index}: true };`)}
}
interface Requests {
  'price:quote': { params: { sku: string }; result: number };
  'answer:write': { params: { question: string }; stream: string };
  ${filler((index) => `'filler:request${index}': { params: { request${index}: true }; result: 1 };`)}
}

const bus = new Nexus<Events, Requests>();
const { patterns, pipes, peers, replay, requestAll, streams, waiting, middleware } = features;
const bare = features.createBus<Events, Requests>();
const lean = bare.with(patterns(), pipes(), peers(), replay(), requestAll(), streams(), waiting(), middleware());
const client = angular.injectNexus(bus);
declare const endpoint: MessageNexus;
declare module 'nexus-bus' {
  interface Register { bus: typeof bus }
}`;
