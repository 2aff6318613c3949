import '@angular/compiler';
import { Component, signal } from '@angular/core';
import { createApplication } from '@angular/platform-browser';
import { injectNexus, provideNexus } from 'nexus-bus/angular';

const template = `<button (click)="order.execute(id)">{{ heard() }} {{ latest() }} {{ count.data() }} {{ order.data() ?? order.status() }}</button>`;

export async function mount(bus, target, id) {
  class Part {
    id = id;
    nexus = injectNexus();
    heard = signal(0);
    latest = this.nexus.value('cart:add', 'none');
    count = this.nexus.query('count', () => undefined, { refetchOn: ['cart:*'] });
    order = this.nexus.action('order');

    constructor() {
      this.nexus.on('cart:*', () => this.heard.update((count) => count + 1));
      this.nexus.handle(`greet:${id}`, (caller) => `${id} greets ${caller}`);
    }
  }

  const app = await createApplication({ providers: [provideNexus(bus)] });
  app.bootstrap(Component({ selector: 'app-part', template })(Part), target);
  return () => app.destroy();
}
