import '@angular/compiler';
import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { AsyncPipe } from '@angular/common';
import {
  ApplicationRef,
  ChangeDetectionStrategy,
  Component,
  createComponent,
  createEnvironmentInjector,
  DestroyRef,
  EnvironmentInjector,
  inject,
  Injectable,
  Injector,
  input,
  Input,
  NgZone,
  signal,
  TemplateRef,
  ViewChild,
  type EnvironmentProviders,
  type OnInit,
  type Type,
} from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { createApplication } from '@angular/platform-browser';
import { Nexus, NexusErrorCode } from 'nexus-bus';
import { injectNexus, NexusService, provideNexus } from 'nexus-bus/angular';
import { createBus, requests } from 'nexus-bus/lean';
import { InitialTopic } from 'nexus-bus/topics';
import { link, MessageNexus, WebSocketDriver } from 'nexus-bus/transports';
import { beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { useTestBed } from '../../tests/conformance/drivers/angular/client';

const changeDetection = ChangeDetectionStrategy.OnPush;
const turn = () => new Promise((resolve) => setTimeout(resolve, 20));

@Component({ selector: 'app-news', template: '{{ news }}', changeDetection })
class News {
  readonly nexus = inject(NexusService);
  news = 'none';

  constructor() {
    this.nexus.on('news', (news) => (this.news = news));
    this.nexus.on('slow', async (news) => {
      await turn();
      this.news = news;
    });
  }
}

@Injectable({ providedIn: 'root' })
class Store {
  news = 'none';

  constructor() {
    inject(NexusService).on('news', (news) => (this.news = news));
  }
}

/** A bus behind a WebSocket server on a loopback port, which pushes its news to each client. */
async function serveBus() {
  const server = new Nexus();
  const sockets = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  sockets.on('connection', (socket) => {
    link(server, new MessageNexus(new WebSocketDriver({ socket })), { send: ['news'] });
  });
  onTestFinished(() => {
    server.destroy();
    sockets.close();
  });
  await once(sockets, 'listening');
  return { server, url: `ws://127.0.0.1:${(sockets.address() as AddressInfo).port}` };
}

/** Angular's own cases, which hold with zone.js and without. */
export function describeAngular(provideChangeDetection: () => EnvironmentProviders) {
  useTestBed(provideChangeDetection);
  let bus: Nexus;
  beforeEach(() => {
    // Angular announces its development mode at each bootstrap.
    vi.spyOn(console, 'log').mockImplementation(() => {});
    bus = new Nexus();
    TestBed.configureTestingModule({ providers: [provideNexus(bus)] });
    return () => bus.destroy();
  });

  function show<Instance>(component: Type<Instance>, inputs = {}) {
    const fixture = TestBed.createComponent(component);
    for (const [name, value] of Object.entries(inputs)) fixture.componentRef.setInput(name, value);
    fixture.autoDetectChanges();
    return Object.assign(fixture, { text: () => fixture.nativeElement.textContent });
  }

  async function createApp() {
    const app = await createApplication({
      providers: [provideChangeDetection(), provideNexus(bus)],
    });
    onTestFinished(() => app.destroy());
    return app;
  }

  async function bootstrap<Instance>(component: Type<Instance>) {
    const app = await createApp();
    const element = document.createElement('div');
    const { instance } = app.injector.get(NgZone).run(() => app.bootstrap(component, element));
    return { app, instance, text: () => element.textContent };
  }

  const childInjector = (providers = provideNexus(bus)) =>
    createEnvironmentInjector(providers, TestBed.inject(EnvironmentInjector));

  it("labels a subscription with the component's name", () => {
    const on = vi.spyOn(bus, 'on');
    show(News);
    expect(on.mock.calls[0]).toMatchObject(['news', expect.anything(), { label: 'News' }]);
  });

  describe('change detection', () => {
    it.each(['news', 'slow'])(
      'shows a plain field that the listener of %s sets under OnPush',
      async (name) => {
        const { text } = show(News);
        bus.emit(name, 'rain');
        await expect.poll(text).toBe('rain');
      },
    );

    it('repaints a second app when the first emits', async () => {
      const [first, second] = [await bootstrap(News), await bootstrap(News)];
      first.app.injector.get(NgZone).run(() => first.instance.nexus.emit('news', 'rain'));
      await expect.poll(() => [first.text(), second.text()]).toEqual(['rain', 'rain']);
    });

    it("shows a plain field that a root service's listener sets", async () => {
      @Component({ selector: 'app-reader', template: '{{ store.news }}' })
      class Reader {
        readonly store = inject(Store);
      }
      const { text } = await bootstrap(Reader);
      bus.emit('news', 'rain');
      await expect.poll(text).toBe('rain');
    });

    it.each(['Default', 'OnPush'] as const)(
      "shows what a service's listener sets in a %s component that was attached by hand",
      async (strategy) => {
        @Component({
          selector: `app-attached-${strategy}`,
          template: '{{ store.news }}',
          changeDetection: ChangeDetectionStrategy[strategy],
        })
        class Attached {
          readonly store = inject(Store);
        }
        const app = await createApp();
        const { hostView, location } = createComponent(Attached, {
          environmentInjector: app.injector,
        });
        app.attachView(hostView);
        await expect.poll(() => location.nativeElement.textContent).toBe('none');
        await app.whenStable();
        bus.emit('news', 'rain');
        await expect.poll(() => location.nativeElement.textContent).toBe('rain');
      },
    );

    it("shows what a service's listener sets in a template that was attached by hand", async () => {
      @Component({
        selector: 'app-overlay',
        template: '<ng-template>{{ store.news }}</ng-template>',
      })
      class Overlay {
        readonly store = inject(Store);
        @ViewChild(TemplateRef) template!: TemplateRef<unknown>;
      }
      const { app, instance } = await bootstrap(Overlay);
      const view = instance.template.createEmbeddedView({});
      app.attachView(view);
      await expect.poll(() => view.rootNodes[0].textContent).toBe('none');
      await app.whenStable();
      bus.emit('news', 'rain');
      await expect.poll(() => view.rootNodes[0].textContent).toBe('rain');
    });

    it('shows what an async once listener sets', async () => {
      @Component({ template: '{{ news }}', changeDetection })
      class First {
        news = 'none';
        constructor() {
          injectNexus().once('news', async (news) => {
            await turn();
            this.news = news;
          });
        }
      }
      const { text } = show(First);
      bus.emit('news', 'rain');
      await expect.poll(text).toBe('rain');
    });

    it('checks no view for an event that no Angular code listens to', async () => {
      @Component({ selector: 'app-checked', template: '{{ checked() }}' })
      class Checked {
        readonly nexus = injectNexus();
        readonly checked = vi.fn();
      }
      const { app, instance } = await bootstrap(Checked);
      await app.whenStable();
      await turn();
      instance.checked.mockClear();
      const foreign = vi.fn();
      bus.on('other', foreign);
      bus.emit('other');
      instance.nexus.emit('other', 1, { priority: 'high' });
      await bus.settled();
      await turn();
      expect(foreign).toHaveBeenCalledTimes(2);
      expect(instance.checked).not.toHaveBeenCalled();
    });

    it('shows the plain fields that a stream handler sets, in few checks', async () => {
      @Component({
        selector: 'app-job',
        template: '{{ checked() }}{{ progress }}',
        changeDetection,
      })
      class Job {
        readonly checked = vi.fn();
        progress: number | string = 'none';

        constructor() {
          injectNexus().handleStream('job', () => this.work());
        }

        async *work() {
          try {
            for (let step = 0; step < 10_000; step++) yield (this.progress = step);
            await turn();
          } finally {
            this.progress = 'done';
          }
        }
      }
      const { instance, text } = await bootstrap(Job);
      let last: unknown;
      for await (const step of bus.stream('job')) last = step;
      expect(last).toBe(9999);
      await expect.poll(text).toBe('done');
      expect(instance.checked.mock.calls.length).toBeLessThan(500);
    });

    it('takes a topic and observe through the async pipe', async () => {
      @Component({
        template: '{{ topic | async }} {{ news | async }}',
        imports: [AsyncPipe],
        changeDetection,
      })
      class Piped {
        readonly topic = new InitialTopic('sun');
        readonly news = inject(NexusService).observe('news:*');
      }
      const { text, componentInstance } = show(Piped);
      expect(text()).toBe('sun ');
      componentInstance.topic.tell('rain');
      bus.emit('news:local', 'flood');
      await expect.poll(text).toBe('rain flood');
    });
  });

  describe('stability', () => {
    it('waits for a query that reads a required input', async () => {
      @Component({ template: '{{ user.data() }} {{ status() }}', changeDetection })
      class Profile {
        // What Angular's compiler adds to a signal input when it leaves the rest to run time.
        @Input({ isSignal: true, required: true } as Input) readonly id = input.required<number>();
        readonly user = inject(NexusService).query('user', () => this.id());
        readonly status = inject(NexusService).value(() => `status:${this.id()}`, 'away');
      }
      bus.handle('user', (id) => turn().then(() => `user ${id}`));
      const fixture = show(Profile, { id: 7 });
      await TestBed.inject(ApplicationRef).whenStable();
      expect(fixture.componentInstance.user.data()).toBe('user 7');
      await expect.poll(fixture.text).toBe('user 7 away');
    });

    it('waits for the first chunk of a stream, but not for its end', async () => {
      @Component({ template: '{{ words.status() }} {{ words.data() }}', changeDetection })
      class Answer {
        @Input({ isSignal: true, required: true } as Input) readonly id = input.required<number>();
        readonly words = inject(NexusService).stream('words', () => this.id());
      }
      bus.handleStream('words', async function* (id) {
        await turn();
        yield `word ${id}`;
        await new Promise(() => {});
      });
      const fixture = show(Answer, { id: 7 });
      await TestBed.inject(ApplicationRef).whenStable();
      expect(fixture.componentInstance.words.data()).toEqual(['word 7']);
      await expect.poll(fixture.text).toBe('streaming word 7');
    });

    it('stops waiting for a query whose owner is destroyed', async () => {
      const injector = childInjector();
      const query = injector
        .get(NexusService)
        .query('unanswered', 1, { injector, timeout: Infinity });
      const stable = vi.fn();
      void TestBed.inject(ApplicationRef).whenStable().then(stable);
      await turn();
      expect(stable).not.toHaveBeenCalled();
      injector.destroy();
      await expect.poll(() => stable.mock.calls.length).toBe(1);
      expect(query.status()).toBe('idle');
    });

    it('comes while a service holds an open WebSocket link, which still repaints the view', async () => {
      const { url, server } = await serveBus();
      @Injectable({ providedIn: 'root' })
      class Backend {
        readonly driver = new WebSocketDriver({ url, WebSocket });
        constructor() {
          const endpoint = new MessageNexus(this.driver);
          link(inject(NexusService).bus, endpoint, { accept: ['news'] });
          inject(DestroyRef).onDestroy(() => endpoint.destroy());
        }
      }
      const { app, text } = await bootstrap(News);
      app.injector.get(NgZone).run(() => app.injector.get(Backend));
      await expect.poll(() => (server.emit('news', 'pushed'), text())).toBe('pushed');
      await app.whenStable();
      expect(app.injector.get(Backend).driver.status).toBe('online');
    });

    it("is not kept waiting by the bus's deadlines and backoffs", async () => {
      const nexus = TestBed.runInInjectionContext(() => injectNexus());
      const failing = vi.fn(() => Promise.reject(new Error('down')));
      TestBed.inject(NgZone).run(() => {
        nexus.on('job', failing, { attempts: 2, backoff: 1e9 });
        nexus.bus.emit('job');
        nexus.bus.request('unanswered', 1, 1e9).catch(() => {});
      });
      await bus.settled();
      await TestBed.inject(ApplicationRef).whenStable();
      expect(failing).toHaveBeenCalledOnce();
    });
  });

  describe('owners', () => {
    it('says what to pass outside an injection context', () => {
      const nexus = TestBed.inject(NexusService);
      for (const use of [
        () => nexus.on('a', () => {}),
        () => nexus.value('a'),
        () => nexus.observe('a'),
        () => nexus.query('a'),
      ]) {
        expect(use).toThrow('pass { destroyRef } or { injector }');
      }
      expect(() => injectNexus()).toThrow('injection context');
    });

    it.each(['injectNexus', 'injector', 'destroyRef'] as const)(
      'ties what ngOnInit subscribes to the component, by %s',
      async (how) => {
        @Component({
          selector: `app-${how}`,
          template: '{{ news }}',
          changeDetection: how === 'destroyRef' ? ChangeDetectionStrategy.Default : changeDetection,
        })
        class Late implements OnInit {
          readonly nexus = how === 'injectNexus' ? injectNexus() : inject(NexusService);
          readonly owner = {
            injectNexus: {},
            injector: { injector: inject(Injector) },
            destroyRef: { destroyRef: inject(DestroyRef) },
          }[how];
          news = 'none';
          ngOnInit() {
            this.nexus.on('news', (news) => (this.news = news), this.owner);
          }
        }
        const { app, text } = await bootstrap(Late);
        bus.emit('news', 'rain');
        await expect.poll(text).toBe('rain');
        app.components[0]!.destroy();
        expect(bus.listenerCount()).toBe(0);
      },
    );

    it('ends a subscription early when its result is called, and once after one event', async () => {
      const nexus = TestBed.runInInjectionContext(() => injectNexus());
      const [stopped, once] = [vi.fn(), vi.fn()];
      nexus.on('ping', stopped).unsubscribe();
      nexus.on(() => 'ping', stopped)();
      nexus.once('ping', once);
      TestBed.tick();
      for (const n of [1, 2]) nexus.emit('ping', n);
      await bus.settled();
      expect([stopped.mock.calls, once.mock.calls, bus.listenerCount()]).toEqual([[], [[1]], 0]);
    });

    it.each(['once', 'abort', 'aborted signal'] as const)(
      'holds no listener that the bus has ended, by %s',
      async (how) => {
        const nexus = TestBed.runInInjectionContext(() => injectNexus());
        function subscribeAndEnd() {
          const listener = () => {};
          const controller = new AbortController();
          if (how === 'aborted signal') controller.abort();
          if (how === 'once') nexus.once('ping', listener);
          else nexus.on('ping', listener, { signal: controller.signal });
          controller.abort();
          bus.emit('ping');
          return new WeakRef(listener);
        }
        const listener = subscribeAndEnd();
        const isHeld = async () => {
          await turn();
          gc!();
          return listener.deref() !== undefined;
        };
        await expect.poll(isHeld).toBe(false);
      },
    );

    it('retries a once listener, until its owner is destroyed', async () => {
      const injector = childInjector();
      const failing = vi.fn(() => Promise.reject(new Error('down')));
      const onRetry = (_: unknown, attempt: number) => attempt === 2 && injector.destroy();
      injector
        .get(NexusService)
        .once('job', failing, { injector, attempts: 5, backoff: 1, onRetry });
      bus.emit('job');
      await expect.poll(() => failing.mock.calls.length).toBe(2);
      await turn();
      expect(failing).toHaveBeenCalledTimes(2);
    });

    it('is idle in a query whose owner is destroyed before the first change detection', () => {
      const injector = childInjector();
      const query = injector.get(NexusService).query('user', 1, { injector });
      expect(query.status()).toBe('loading');
      injector.destroy();
      expect(query.status()).toBe('idle');
    });

    it('gives the bus neither injector nor destroyRef', () => {
      const lean = createBus().with(requests());
      const spies = [vi.spyOn(lean, 'on'), vi.spyOn(lean, 'once'), vi.spyOn(lean, 'handle')];
      const injector = childInjector(provideNexus(lean));
      const owner = { injector, destroyRef: injector.get(DestroyRef) };
      const nexus = injector.get(NexusService);
      nexus.on('a', () => {}, owner);
      nexus.once('a', () => {}, owner);
      nexus.handle('a', () => {}, owner);
      nexus.observe('a', owner).subscribe();
      expect(lean.listenerCount()).toBe(4);
      const optionsGiven = spies.flatMap((spy) => spy.mock.calls.map((args) => args[2]));
      expect(optionsGiven).toEqual(Array(4).fill({ owned: true }));
    });

    it('lets a service unsubscribe by hand while, and after, its injector is destroyed', () => {
      class Manual {
        readonly subscription = inject(NexusService).on('ping', () => {});
        ngOnDestroy() {
          this.subscription.unsubscribe();
        }
      }
      const injector = childInjector([Manual]);
      const { subscription } = injector.get(Manual);
      injector.destroy();
      subscription.unsubscribe();
      expect(bus.listenerCount()).toBe(0);
    });

    it('hears no event of an old name while the move waits for change detection', () => {
      const [name, heard] = [signal('a'), vi.fn()];
      TestBed.runInInjectionContext(() => injectNexus().on(name, heard, { priority: 'critical' }));
      TestBed.tick();
      bus.emit('a', 'in time');
      name.set('b');
      bus.emit('a', 'too late');
      expect(heard.mock.calls).toEqual([['in time']]);
    });

    it('completes observe with its owner, and listens only while it is subscribed', () => {
      const injector = childInjector();
      const news = injector.get(NexusService).observe('news', { injector });
      const complete = vi.fn();
      news.subscribe().unsubscribe();
      expect(bus.listenerCount()).toBe(0);
      news.subscribe({ complete });
      expect(bus.listenerCount()).toBe(1);
      injector.destroy();
      expect([complete.mock.calls.length, bus.listenerCount()]).toEqual([1, 0]);
    });

    it.each(['component', 'injector'])(
      'subscribes and sends nothing for a destroyed %s',
      async (kind) => {
        const owner = kind === 'component' ? show(News).componentRef : childInjector();
        const injector = 'injector' in owner ? owner.injector : owner;
        owner.destroy();
        const [traced, complete] = [vi.fn(), vi.fn()];
        bus.trace(traced);
        const nexus = TestBed.inject(NexusService);
        nexus.on('a', () => {}, { injector });
        nexus.handle(
          () => 'a',
          () => {},
          { injector },
        );
        nexus.observe('a', { injector }).subscribe({ complete });
        expect(nexus.value('a', 'initial', { injector })()).toBe('initial');
        expect(nexus.query('a', 1, { injector }).status()).toBe('idle');
        await turn();
        expect(traced).not.toHaveBeenCalled();
        expect(complete).toHaveBeenCalledOnce();
      },
    );
  });

  describe('providing', () => {
    const destroyed = { code: NexusErrorCode.Destroyed };

    it('destroys a bus that it made with its injector', async () => {
      const injector = childInjector(provideNexus({ requestTimeout: 123 }));
      const made = injector.get(NexusService).bus;
      expect(made.config.requestTimeout).toBe(123);
      injector.destroy();
      await expect(made.request('a')).rejects.toMatchObject(destroyed);
    });

    it('leaves a bus that was handed in alive', async () => {
      const injector = childInjector();
      expect(injector.get(NexusService).bus).toBe(bus);
      injector.destroy();
      bus.handle('alive', () => true);
      expect(await bus.request('alive')).toBe(true);
    });

    it('names the feature that request needs, if the bus lacks it', () => {
      const nexus = childInjector(provideNexus(createBus())).get(NexusService);
      expect(() => nexus.request('a')).toThrow('needs the requests() feature');
    });

    it('makes a default bus for each application that provides none', async () => {
      const apps = await Promise.all(
        [0, 1].map(() => createApplication({ providers: [provideChangeDetection()] })),
      );
      const [first, second] = apps.map((app) => app.injector.get(NexusService).bus);
      expect(first).not.toBe(second);
      apps.forEach((app) => app.destroy());
      await expect(first!.request('a')).rejects.toMatchObject(destroyed);
    });
  });
}
