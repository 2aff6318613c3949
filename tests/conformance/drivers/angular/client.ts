import { Host, provideScene } from './app';
import {
  ApplicationRef,
  createComponent,
  Injector,
  NgZone,
  type EnvironmentProviders,
} from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { bootstrapApplication, provideClientHydration } from '@angular/platform-browser';
import { BrowserTestingModule, platformBrowserTesting } from '@angular/platform-browser/testing';
import { beforeEach, vi } from 'vitest';
import type { Driver } from '../../driver';

/** Prepares `TestBed` for the tests of one file. */
export function useTestBed(changeDetection: () => EnvironmentProviders) {
  TestBed.initTestEnvironment(BrowserTestingModule, platformBrowserTesting());
  beforeEach(() => {
    TestBed.configureTestingModule({ providers: [changeDetection()] });
    return () => void TestBed.resetTestingModule();
  });
}

export function angularDriver(changeDetection: () => EnvironmentProviders): Driver {
  useTestBed(changeDetection);
  return {
    framework: 'angular',
    // Attached to the application, not to a fixture, so that only Angular's scheduler repaints it.
    mount: (scene) =>
      TestBed.inject(NgZone).run(() => {
        const app = TestBed.inject(ApplicationRef);
        const host = createComponent(Host, {
          environmentInjector: app.injector,
          elementInjector: Injector.create({
            providers: provideScene(scene),
            parent: app.injector,
          }),
        });
        app.attachView(host.hostView);
        app.tick();
        return {
          element: host.location.nativeElement,
          setProps: (props) => host.instance.props.set(props),
          unmount: () => host.destroy(),
        };
      }),
    async hydrate(scene, container) {
      // Hydration logs its statistics in development.
      vi.spyOn(console, 'log').mockImplementation(() => {});
      // The server rendered a whole document.
      container.replaceWith(...container.childNodes);
      const providers = [changeDetection(), provideClientHydration(), provideScene(scene)];
      const app = await bootstrapApplication(Host, { providers });
      return () => app.destroy();
    },
    // The scheduler waits for a timer or a frame. `whenStable` would wait for open queries too.
    flush: () => new Promise((resolve) => setTimeout(resolve)),
  };
}
