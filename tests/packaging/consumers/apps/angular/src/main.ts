import { ChangeDetectionStrategy, Component, inject } from '@angular/core';
import { bootstrapApplication } from '@angular/platform-browser';
import { NexusService, provideNexus } from 'nexus-bus/angular';
import { bus } from './bus';

@Component({
  selector: 'app-cart',
  changeDetection: ChangeDetectionStrategy.OnPush,
  template: `
    <button (click)="nexus.emit('cart:add', 'tea')">Add</button>
    <button (click)="order.execute({ customer: 'Ada' })">Order</button>
    <output>heard {{ items.length }}</output>
    <output>latest {{ latest() }}</output>
    <output>count {{ count.data()?.toFixed() }}</output>
    <output>order {{ order.data() ?? order.status() }}</output>
  `,
})
export class Cart {
  readonly nexus = inject(NexusService);
  readonly items: string[] = [];
  readonly latest = this.nexus.value('cart:add', 'none');
  readonly count = this.nexus.query('cart:count', () => undefined, { refetchOn: ['cart:add'] });
  readonly order = this.nexus.action('order:place');

  constructor() {
    this.nexus.observe('cart:*').subscribe((item) => this.items.push(item));
    this.nexus.handle('cart:count', () => this.items.length);
    this.nexus.handle('order:place', ({ customer }) => `${this.items.length} for ${customer}`);
  }
}

@Component({
  selector: 'app-root',
  imports: [Cart],
  template: `
    <button (click)="open = false">Close</button>
    @if (open) {
      <app-cart />
    }
  `,
})
export class App {
  open = true;
}

void bootstrapApplication(App, { providers: [provideNexus(bus)] });
