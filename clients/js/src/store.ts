// Holds the state, tells its listeners of each change, and counts its wait down.

import { BLANK, type FullState } from "./state.js";

export class Store {
  state = BLANK;
  readonly listeners = new Set<(state: FullState) => void>();
  #timer: ReturnType<typeof setTimeout> | undefined;

  update(changes: Partial<FullState>): void {
    if (changes.waitSeconds !== undefined) this.#countDown(performance.now() + changes.waitSeconds * 1000);
    this.#publish(changes);
  }

  /** Timers run late in a hidden tab and the user may set the date, so each tick reads the monotonic clock. */
  #countDown(endsAt: number): void {
    clearTimeout(this.#timer);
    const left = endsAt - performance.now();
    if (left <= 0) return;
    this.#timer = setTimeout(
      () => {
        this.#countDown(endsAt);
        this.#publish({ waitSeconds: Math.max(0, Math.ceil((endsAt - performance.now()) / 1000)) });
      },
      left % 1000 || 1000,
    );
  }

  #publish(changes: Partial<FullState>): void {
    if (Object.entries(changes).every(([name, value]) => this.state[name as keyof FullState] === value)) return;
    const state = (this.state = { ...this.state, ...changes });
    // Told afterwards, so that a listener that throws, or cancels, can't break into the middle of a step.
    for (const listener of this.listeners) {
      queueMicrotask(() => {
        if (this.listeners.has(listener)) listener(state);
      });
    }
  }
}
