import 'zone.js';
import { describeAngular } from './cases';
import { ApplicationRef, Component, NgZone, provideZoneChangeDetection } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { createApplication } from '@angular/platform-browser';
import { Nexus } from 'nexus-bus';
import { injectNexus } from 'nexus-bus/angular';
import { expect, it, onTestFinished, vi } from 'vitest';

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

it('repaints for a plain bus.on, when the emit is inside the zone', async () => {
  vi.spyOn(console, 'log').mockImplementation(() => {});
  const bus = new Nexus();
  onTestFinished(() => bus.destroy());

  @Component({ selector: 'app-plain', template: '<button (click)="add()">{{ count }}</button>' })
  class Plain {
    count = 0;
    constructor() {
      bus.on('add', () => this.count++);
    }
    add() {
      bus.emit('add');
    }
  }
  const app = await createApplication({ providers: [provideZoneChangeDetection()] });
  onTestFinished(() => app.destroy());
  const element = document.createElement('div');
  app.injector.get(NgZone).run(() => app.bootstrap(Plain, element));

  const shown = [];
  for (let clicks = 0; clicks < 3; clicks++) {
    element.querySelector('button')!.click();
    await bus.settled();
    await app.whenStable();
    shown.push(element.textContent);
  }
  expect(shown).toEqual(['1', '2', '3']);
});
