import {
  ApplicationRef,
  ChangeDetectorRef,
  getDebugNode,
  type EmbeddedViewRef,
  type Injector,
} from '@angular/core';

/** Marks the injector's view. A service has none, so the application's root views are marked. */
export function markForCheck(injector: Injector): void {
  let view: ChangeDetectorRef | null;
  let app: ApplicationRef;
  try {
    view = injector.get(ChangeDetectorRef, null);
    app = injector.get(ApplicationRef);
  } catch {
    // The injector was destroyed while an async listener ran, so there is nothing left to update.
    return;
  }
  if (view) view.markForCheck();
  else markRootViews(app);
}

function markRootViews(app: ApplicationRef): void {
  for (const component of app.components) markForCheck(component.injector);

  // `components` has only what was bootstrapped. What `attachView` added, as Angular Elements and
  // overlays do, is in no public list.
  const { _views: attachedViews = [] } = app as unknown as { _views?: EmbeddedViewRef<unknown>[] };
  for (const view of attachedViews) {
    view.markForCheck();
    // A component's own view lies below its host view, and under `OnPush` needs a mark of its own.
    const hostInjector = getDebugNode(view.rootNodes[0])?.injector;
    hostInjector?.get(ChangeDetectorRef, null)?.markForCheck();
  }
}
