// What an app holds: the things that a user can do, and the state to draw.

import type { Ability, Connection } from "./api.js";
import { Line } from "./line.js";
import { Loop } from "./loop.js";
import { BLANK, type FullState, type Saved, type State } from "./state.js";
import { Store } from "./store.js";
import { findCode, parsePhone } from "./typed-input.js";

type Accepts = readonly Ability[] | undefined;
type StateFor<A extends Accepts> = A extends undefined ? State : FullState;

export interface Options<A extends Accepts = undefined> extends Connection {
  /** The further screens that the app can draw. With any list, even an empty one, it gets a `FullState`. */
  accepts?: A;
  /** Between two calls of `verify`. Every other pause is a multiple of it. */
  pollSeconds?: number;
}

const POLL_SECONDS = 1.5;
const WAKING_EVENTS = ["online", "focus"]; // a dialler can cover the page without hiding it

/** Its methods are bound, so each can be passed on as it is. One that makes no sense on the screen does nothing. */
export class Confirmation<A extends Accepts = undefined> {
  readonly #options: Options<A>;
  readonly #store = new Store();
  #loop?: Loop;
  #hidden = false;

  constructor(options: Options<A>) {
    const given: Partial<Options<A>> = options;
    if (typeof given.api !== "string") throw new TypeError("api must be the API's base address");
    if (typeof given.token !== "function") throw new TypeError("token must be a function that gives the access token");
    if (!((given.pollSeconds ?? POLL_SECONDS) > 0)) throw new RangeError("pollSeconds must be above 0");
    if (given.accepts && !Array.isArray(given.accepts)) throw new TypeError("accepts must be a list");
    this.#options = options;
  }

  /** The same object until something changes. */
  readonly getState = (): StateFor<A> => this.#store.state as StateFor<A>;

  /** Calls the listener after each change. Gives the function that ends this. */
  readonly subscribe = (listener: (state: StateFor<A>) => void): (() => void) => {
    const told = listener as (state: FullState) => void;
    this.#store.listeners.add(told);
    return () => void this.#store.listeners.delete(told);
  };

  /** Takes the number as it was typed. If this account has a request under way for it, that one goes on. */
  readonly start = (typed: string): void => {
    const phone = parsePhone(typed);
    if (!phone) this.#reset({ notice: "badNumber" });
    else if (phone !== this.getState().phone || !this.#loop?.line.isOpen) this.#run({ phone });
  };

  /** Goes on from a state that was saved before a reload or a restart. Anything else is ignored. */
  readonly restore = (saved: Partial<Saved> | null | undefined): void => {
    const phone = typeof saved?.phone === "string" ? parsePhone(saved.phone) : null;
    if (!saved || !phone) return;
    const { requestId } = saved;
    const [takesCode, stranded] = [saved.takesCode === true, saved.stranded === true];
    const codeDigits = Number(saved.codeDigits) || BLANK.codeDigits;
    const limitedUntil = Number(saved.limitedUntil) || null;
    // With no id it could buy a message, for a user who may have come back days later.
    if (typeof requestId !== "string") this.#reset({ phone });
    else this.#run({ phone, requestId, takesCode, codeDigits, stranded, limitedUntil });
  };

  /** Takes the code, a whole SMS, or the caller's number. */
  readonly enterCode = (typed: string): void => {
    const { takesCode, codeDigits } = this.#store.state;
    if (!takesCode) return;
    const code = findCode(typed, codeDigits);
    if (code) this.#loop?.enterCode(code);
    else this.#store.update({ notice: "badCode" });
  };

  /** Takes the token of the captcha that the user has passed. */
  readonly passCaptcha = (token: string): void => {
    if (this.#store.state.screen === "captcha") this.#loop?.leaveCaptcha(token);
  };

  /** Asks for the next channel or, on the `captcha` screen, for what there is without one. */
  readonly tryAnotherWay = (): void => {
    const { screen, waitSeconds, busy, stranded } = this.#store.state;
    const mayAsk = ["push", "call", "sms", "dial"].includes(screen) && !waitSeconds && !busy && !stranded;
    if (mayAsk) this.#loop?.tryAnotherWay();
    else if (screen === "captcha") this.#loop?.leaveCaptcha();
  };

  /** Leaves the `support` screen for a new request. If support confirms the old one, that counts for this one too. */
  readonly startAgain = (): void => {
    const { screen, phone, requestId } = this.#store.state;
    if (screen === "support") this.#run({ phone }, requestId);
  };

  /** Goes on from the `failed` screen, or ends a back-off now. */
  readonly retry = (): void => {
    const { screen, phone, requestId, stranded, limitedUntil } = this.#store.state;
    if (screen === "failed") this.#run({ phone, requestId, stranded, limitedUntil });
    else this.#wake();
  };

  /** Stops every call and timer, and goes back to the `number` screen. */
  readonly cancel = (): void => this.#reset({});

  /** For an app with no `document`: whether it is in the background. */
  readonly setHidden = (hidden: boolean): void => {
    this.#hidden = hidden;
    this.#wake();
  };

  readonly #isHidden = (): boolean => this.#hidden || page().document?.hidden === true;

  #wake(): void {
    if (!this.#isHidden()) this.#loop?.wake();
  }

  #reset(state: Partial<FullState>): void {
    this.#loop?.line.close();
    this.#store.update({ ...BLANK, ...state });
  }

  #run(state: Partial<FullState>, leftRequestId: string | null = null): void {
    this.#reset({ ...state, screen: "sending" });
    const line = new Line(this.#options, this.#options.pollSeconds ?? POLL_SECONDS, this.#isHidden);
    const wake = () => this.#wake();
    page().document?.addEventListener("visibilitychange", wake);
    for (const type of WAKING_EVENTS) page().addEventListener?.(type, wake);
    this.#loop = new Loop(line, this.#store, () => this.#options.accepts, leftRequestId);
    void this.#loop.run().finally(() => {
      page().document?.removeEventListener("visibilitychange", wake);
      for (const type of WAKING_EVENTS) page().removeEventListener?.(type, wake);
    });
  }
}

/** Node and React Native have none of these. */
const page = (): Partial<Pick<Window, "document" | "addEventListener" | "removeEventListener">> => globalThis;
