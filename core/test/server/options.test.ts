import { createServer } from 'node:http';
import { serve } from 'nexus-bus/server';
import { connectToServer } from 'nexus-bus/transports';
import { describe, expect, it } from 'vitest';
import { createBus, userOf } from './support/site';

describe('the error for an option of the wrong shape says what is expected', () => {
  it.each([
    ['path', 'bus', 'a path such as "/bus"'],
    ['origins', '*', 'a list of origins, or a function'],
    ['send', { events: ['news'] }, 'a list of events'],
    ['rooms', ['ticket:*'], 'an object with a function for each pattern'],
    ['cluster', Promise.resolve(), 'what `await natsCluster()` gives'],
    ['recovery', false, 'an object with any of maxAge, maxEvents, maxBytes'],
    ['codec', {}, 'an object with stringify and parse'],
    ['heartbeat', 0, '1 ms or more'],
  ])('for %s of serve', (option, value, expected) => {
    const options = { server: createServer(), authenticate: userOf, [option]: value };
    expect(() => serve(createBus().bus, options)).toThrow(`(expected ${expected}`);
  });

  it.each([
    ['accept', { events: ['news'] }, 'a list of names and patterns'],
    ['rooms', { 'ticket:*': true }, 'a list of patterns'],
  ])('for %s of connectToServer', (option, value, expected) => {
    const options = { url: () => new Promise(() => {}), [option]: value };
    expect(() => connectToServer(createBus().bus, options)).toThrow(`(expected ${expected}`);
  });
});

it('serve refuses a misspelt option, and lists the right ones', () => {
  const options = { server: createServer(), authenticate: userOf, origin: ['https://a.example'] };
  expect(() => serve(createBus().bus, options)).toThrow(/key of options: "origin".*origins/);
});
