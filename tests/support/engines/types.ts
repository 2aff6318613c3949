/** A place where scripts run: a page or a frame. */
export interface Context {
  /**
   * Runs a text or a function, and waits for its result. A function goes there as text, so it can't
   * use a closure. Arguments and results may hold JSON values, dates and `undefined`.
   */
  evaluate<Result = any, Argument = undefined>(
    script: string | ((argument: Argument) => Result),
    argument?: Argument,
  ): Promise<Awaited<Result>>;
}

export interface Tab extends Context {
  /** Resolves when the page has loaded. */
  goto(url: string): Promise<void>;
  /** Presses Back. The page may not have loaded when this resolves. */
  goBack(): Promise<void>;
  /** The page's first frame, which must have loaded. */
  frame(): Promise<Context>;
  /** Scrolls to an element, and clicks it with the mouse. */
  click(selector: string): Promise<void>;
  /** A PNG of what the window shows. */
  screenshot(): Promise<Buffer>;
  /** `runBeforeUnload` makes sure that the page gets that event, except in WebKit, which sends none. */
  close(options?: { runBeforeUnload: boolean }): Promise<void>;
}

interface Browser {
  openTab(url: string): Promise<Tab>;
  /** Closes the tabs that `openTab` has opened and that are still open. */
  closeTabs(): Promise<void>;
  close(): Promise<void>;
}

interface LaunchOptions {
  /** Where the browser keeps its files. A later launch finds them there. */
  folder: string;
  /** Gets the warnings, errors and uncaught exceptions of all pages; in WebKit, once they have loaded. */
  onComplaint(text: string): void;
}

export interface Engine {
  /** Whether the programs that it needs are there. If not, it says so loudly. */
  isInstalled(): boolean;
  launch(options: LaunchOptions): Promise<Browser>;
}

export const WINDOW_SIZE = { width: 1280, height: 900 };
