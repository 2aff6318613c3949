const realSetImmediate = setImmediate;
const runMicrotasks = () => new Promise((resolve) => realSetImmediate(resolve));

/** Virtual time. It has the library's timers as well as the simulation's steps. */
export class Clock {
  now = 0;
  /** The last is due first. Of two for the same time, the one that was set first is. */
  #tasks = [];

  /** The timers that the library has set, and that have neither fired nor been cleared. */
  get timers() {
    return this.#tasks.filter((task) => task.isTimer);
  }

  /** Schedules a step of the simulation. */
  after(ms, run) {
    this.#add({ at: this.now + ms, run, isTimer: false });
  }

  sleep(ms) {
    return new Promise((resolve) => this.after(ms, resolve));
  }

  /** Runs all that is due in the next `ms`, each task with its microtasks. */
  async advance(ms) {
    const end = this.now + ms;
    await runMicrotasks();
    while (this.#tasks.at(-1)?.at <= end) {
      const task = this.#tasks.pop();
      this.now = task.at;
      task.run();
      await runMicrotasks();
    }
    this.now = end;
  }

  /** Sets a timer for the library. */
  setTimer(run, ms = 0) {
    return this.#add({ at: this.now + ms, run, isTimer: true });
  }

  clearTimer(task) {
    const index = this.#tasks.lastIndexOf(task);
    if (index >= 0) this.#tasks.splice(index, 1);
  }

  #add(task) {
    const index = this.#tasks.findLastIndex(({ at }) => at > task.at);
    this.#tasks.splice(index + 1, 0, task);
    return task;
  }
}
