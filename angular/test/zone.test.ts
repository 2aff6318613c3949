import 'zone.js';
import { describeAngular } from './cases';
import { ApplicationRef, NgZone, provideZoneChangeDetection } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { injectNexus } from 'nexus-bus/angular';
import { expect, it } from 'vitest';

describeAngular(provideZoneChangeDetection);

it("delivers inside the zone, and runs other frameworks' listeners outside it", async () => {
  const nexus = TestBed.runInInjectionContext(() => injectNexus());
  const inZone: Record<string, boolean> = {};
  const note = (who: string) => () => (inZone[who] = NgZone.isInAngularZone());
  nexus.on('ping', note('angular'));
  nexus.bus.on('ping', note('listener'));
  for (const name of ['request', 'action', 'query']) nexus.bus.handle(name, note(name));
  const now = { priority: 'critical' } as const;
  TestBed.inject(NgZone).run(() => {
    nexus.emit('ping', undefined, now);
    void nexus.request('request', undefined, now);
    void nexus.action('action', now).execute();
    nexus.query('query', undefined, now);
  });
  await TestBed.inject(ApplicationRef).whenStable();
  expect(inZone).toEqual({
    angular: true,
    listener: false,
    request: false,
    action: false,
    query: false,
  });
});
