import { outsideAngular, type Cancel } from './timers';

/** Listens to an event of the page. Where there is no page, it does nothing. */
export function listenToPage<Type extends keyof WindowEventMap>(
  type: Type,
  listener: (event: WindowEventMap[Type]) => void,
): Cancel {
  const page = globalThis as Partial<Pick<Window, 'addEventListener' | 'removeEventListener'>>;
  outsideAngular(() => page.addEventListener?.(type, listener));
  return () => page.removeEventListener?.(type, listener);
}
