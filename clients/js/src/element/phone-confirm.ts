// <phone-confirm>: joins the loop to its screens, to the page's form, and to the page's scripts.

import type { Ability, Connection, Token } from "../api.js";
import { Confirmation } from "../confirmation.js";
import { BLANK, type FullState } from "../state.js";
import { formatPhone, parsePhone } from "../typed-input.js";
import { showCaptcha, type Captcha } from "./captcha.js";
import { draw } from "./draw.js";
import { tidyCode, tidyPhone } from "./fields.js";
import { ignoreDoubleTaps, keepTabsInside } from "./gestures.js";
import { build } from "./markup.js";
import { recall, remember, rememberNumber } from "./memory.js";
import type { ElementState, Texts } from "./released.js";
import { TEXTS, type Language } from "./texts.js";
import { listenForCodes } from "./web-otp.js";
import { forCodeLength } from "./wording.js";

// A server that renders the page imports this too.
const Base = ("HTMLElement" in globalThis ? HTMLElement : Object) as typeof HTMLElement;

export class PhoneConfirm extends Base {
  static readonly formAssociated = true;
  static readonly observedAttributes = ["api", "token", "phone", "lang", "call-mode", "required"];

  /** Stands in for the global `fetch`. */
  declare fetch?: Connection["fetch"];
  /** Shows a captcha when the service asks for one. Without it, none is asked for. */
  declare captcha?: Captcha;

  static {
    // React and Vue set a property only if the element has it. A field would wipe out one that was set before the upgrade.
    Object.assign(this.prototype, { fetch: undefined, captcha: undefined });
  }

  readonly #internals = this.attachInternals();
  readonly #nodes = build(this.attachShadow({ mode: "open", delegatesFocus: true }));
  #confirmation?: Confirmation<Ability[]>;
  #unsubscribe?: () => void;
  #drawn = BLANK;
  #token?: Token | string;
  #texts: Partial<Texts> = {};
  #copied?: Element;
  #challenge?: AbortController;
  #webOtp?: AbortController;
  #earlyCode = "";

  constructor() {
    super();
    const nodes = this.#nodes;
    tidyPhone(nodes.phone);
    tidyCode(
      nodes.code,
      () => this.state,
      (code) => this.#confirmation?.enterCode(code),
    );
    ignoreDoubleTaps(nodes.card);
    keepTabsInside(nodes.card);
    // `readonly` would close a phone's keyboard.
    nodes.code.onbeforeinput = () => this.state.busy !== "code";
    nodes.card.onsubmit = (event) => {
      event.preventDefault();
      if (event.target === nodes.phoneForm) this.start();
      // The code went by itself, and a tap that follows it must not wipe out its verdict.
      else if (!nodes.code.value && this.state.notice) nodes.code.focus();
      else this.#confirmation?.enterCode(nodes.code.value);
    };
    nodes.anotherWay.onclick = () => this.#confirmation?.tryAnotherWay();
    nodes.retry.onclick = () => this.#confirmation?.retry();
    nodes.startAgain.onclick = () => this.#confirmation?.startAgain();
    nodes.changeNumber.onclick = () => this.#confirmation?.cancel();
    nodes.copy.onclick = () => this.#copy(nodes.requestId);
    nodes.copyDial.onclick = () => this.#copy(nodes.dialNumber);
  }

  /** The access token, or a function that gives the current one. It wins over the attribute. Taking it away resets. */
  get token(): Token | string | undefined {
    return this.#token ?? this.getAttribute("token") ?? undefined;
  }

  set token(token: Token | string | undefined) {
    if (token === this.#token) return;
    const before = this.token;
    this.#token = token;
    if (before && !this.token) this.reset();
    this.#goOn();
  }

  /** Replaces any of the language's texts. */
  get texts(): Partial<Texts> {
    return this.#texts;
  }

  set texts(texts: Partial<Texts> | undefined) {
    this.#texts = texts ?? {};
    this.#draw();
  }

  get state(): ElementState {
    return (this.#confirmation?.getState() ?? BLANK) as ElementState;
  }

  /** The request's id once the number is confirmed, as the form gets it. */
  get value(): string {
    return (this.state.screen === "done" && this.state.requestId) || "";
  }

  /** Confirms this number, or the one in the field, as the button does. */
  start(phone = this.#nodes.phone.value): void {
    this.#nodes.phone.value = formatPhone(phone);
    this.#connect().start(phone);
    this.#draw();
  }

  /** Stops, forgets the request, and goes back to the first screen. */
  reset(): void {
    this.#confirmation?.cancel();
    remember(this.#memoryKey, BLANK);
    this.#suggestNumber();
    this.#draw();
  }

  override focus(options?: FocusOptions): void {
    this.#mainNode().focus(options);
  }

  connectedCallback(): void {
    // A property that was set before the element was defined hides its accessor.
    for (const name of ["token", "texts"] as const) {
      const value: unknown = this[name];
      if (Object.hasOwn(this, name) && Reflect.deleteProperty(this, name)) Reflect.set(this, name, value);
    }
    // A dialog's focus trap looks for stops among the page's own nodes, and would find none here.
    if (!this.hasAttribute("tabindex")) this.tabIndex = 0;
    addEventListener("pagehide", this.#onPageHide);
    this.#draw();
    this.#goOn();
  }

  disconnectedCallback(): void {
    removeEventListener("pagehide", this.#onPageHide);
    // A page that only moves the element has put it back by then.
    queueMicrotask(() => {
      if (!this.isConnected && this.state.screen !== "done") this.#disconnect();
    });
  }

  attributeChangedCallback(name: string, before: string | null, value: string | null): void {
    if (before === value) return;
    if (name === "api") this.#disconnect();
    const isSignedOut = name === "token" && before && !this.token;
    const { phone } = this.state;
    const isOtherNumber = name === "phone" && value && (before || phone) && parsePhone(value) !== phone;
    if (isSignedOut || isOtherNumber) this.reset();
    if (name === "phone" && this.state.screen === "number") this.#suggestNumber();
    if (name === "api" || name === "token") queueMicrotask(() => this.#goOn());
    this.#draw();
  }

  formResetCallback(): void {
    this.reset();
  }

  formDisabledCallback(disabled: boolean): void {
    this.#nodes.card.disabled = disabled;
  }

  #suggestNumber(): void {
    const given = this.getAttribute("phone") ?? "";
    this.#nodes.phone.value = formatPhone(parsePhone(given) ?? given);
  }

  readonly #onPageHide = (): void => rememberNumber(this.#memoryKey, this.state);

  get #language(): Language {
    return /^en\b/i.test(this.lang) ? "en" : "ru";
  }

  get #memoryKey(): string {
    return `phone-confirm ${this.getAttribute("api") ?? ""} ${this.getAttribute("name") ?? this.id}`;
  }

  /** After a reload, or for want of a token. The page may give the address and the token at any time. */
  #goOn(): void {
    if (!this.isConnected || !this.hasAttribute("api") || !this.token) return;
    if (!this.#confirmation) this.#connect().restore(recall(this.#memoryKey));
    else if (this.state.trouble === "unauthorized" && typeof this.token === "string") this.#confirmation.retry();
  }

  #connect(): Confirmation<Ability[]> {
    if (this.#confirmation) return this.#confirmation;
    const api = this.getAttribute("api");
    if (api === null) throw new TypeError("<phone-confirm> needs an api attribute: the API's base address");
    const abilities = (): Ability[] => (this.captcha ? ["dial-in", "captcha"] : ["dial-in"]);
    this.#confirmation = new Confirmation({
      api,
      // The page may give its captcha at any time.
      get accepts() {
        return abilities();
      },
      token: (need) => (typeof this.token === "function" ? this.token(need) : this.token),
      fetch: (url, init) => (this.fetch ?? fetch)(url, init),
    });
    this.#unsubscribe = this.#confirmation.subscribe((state) => this.#onState(state));
    return this.#confirmation;
  }

  /** What is remembered stays, so an element that comes back goes on. */
  #disconnect(): void {
    this.#unsubscribe?.();
    this.#confirmation?.cancel();
    this.#confirmation = undefined;
    this.#drawn = BLANK;
    this.#listenForSms(false);
    this.#challenge?.abort();
    this.#draw();
  }

  #onState(state: FullState): void {
    const { phone, code } = this.#nodes;
    const [before, hadFocus] = [this.#drawn, this.#nodes.card.matches(":focus-within")];
    const hasVerdict = before.busy === "code" && state.busy !== "code";
    this.#drawn = state;
    if (state.screen !== before.screen) this.#copied = undefined;
    if (state.phone && state.phone !== before.phone) phone.value = formatPhone(state.phone);
    // The request was not this account's, and so neither is the number.
    if (!state.phone && state.notice === "expired") this.#suggestNumber();
    if (hasVerdict || !state.takesCode || (state.messages !== before.messages && !state.busy)) code.value = "";
    this.#draw();

    const isNewScreen = state.screen !== before.screen || state.takesCode !== before.takesCode;
    if (hadFocus && (isNewScreen || hasVerdict || state.stranded !== before.stranded || state.notice === "badNumber")) {
      this.focus();
    }
    remember(this.#memoryKey, state);
    this.#listenForSms(!["number", "done", "failed"].includes(state.screen));
    this.#enterEarlyCode();
    if (state.siteKey !== before.siteKey) void this.#challengeUser(state.siteKey);

    const fire = (type: string) =>
      this.dispatchEvent(new CustomEvent(type, { detail: state, bubbles: true, composed: true }));
    fire("phone-state");
    if (state.screen === "done" && isNewScreen) fire("phone-confirmed");
    if (state.stranded && !before.stranded) fire("phone-stranded");
  }

  #draw(): void {
    const [nodes, state] = [this.#nodes, this.#drawn];
    const language = this.#language;
    const texts = forCodeLength({ ...TEXTS[language], ...this.#texts }, state);
    nodes.card.lang = this.lang || language;
    draw(nodes, state, {
      language,
      texts,
      namesWays: "wayIn" in this.#texts || !("anotherWay" in this.#texts || "anotherWayIn" in this.#texts),
      callMode: this.getAttribute("call-mode") ?? "",
      copied: this.#copied,
    });

    // What is drawn lags by a microtask, in which a script could send the form with the last number's id.
    this.#internals.setFormValue(this.value || null);
    this.#internals.setValidity(
      { valueMissing: this.hasAttribute("required") && !this.value },
      texts.required || " ",
      this.#mainNode(),
    );
  }

  #mainNode(): HTMLElement {
    const { phone, phoneForm, code, codeForm, title } = this.#nodes;
    if (!phoneForm.hidden) return phone;
    // On the support screen the field is an afterthought, and a phone's keyboard would cover the id.
    return codeForm.hidden || this.#drawn.screen === "support" ? title : code;
  }

  #listenForSms(isWanted: boolean): void {
    if (isWanted === Boolean(this.#webOtp)) return;
    this.#webOtp?.abort();
    this.#webOtp = isWanted ? new AbortController() : undefined;
    this.#earlyCode = "";
    if (!this.#webOtp) return;
    void listenForCodes(this.#webOtp.signal, (code) => {
      this.#earlyCode = code;
      this.#enterEarlyCode();
    });
  }

  /** An SMS can arrive before the poll that tells of it. */
  #enterEarlyCode(): void {
    if (!this.#earlyCode || !this.#drawn.takesCode || this.#drawn.busy) return;
    this.#nodes.code.value = this.#earlyCode;
    this.#confirmation?.enterCode(this.#earlyCode);
    this.#earlyCode = "";
  }

  /** A captcha that does not load is one that the user can't pass. */
  async #challengeUser(siteKey: string | null): Promise<void> {
    this.#challenge?.abort();
    if (siteKey === null || !this.captcha) return;
    const { signal } = (this.#challenge = new AbortController());
    const token = await showCaptcha(this, this.captcha, { siteKey, language: this.#language, signal });
    if (signal.aborted) return;
    if (token) this.#confirmation?.passCaptcha(token);
    else this.#confirmation?.tryAnotherWay();
  }

  async #copy(node: Element): Promise<void> {
    getSelection()?.selectAllChildren(node);
    try {
      await navigator.clipboard.writeText(node.textContent);
    } catch {
      return; // the text is selected, and can be copied by hand
    }
    this.#copied = node;
    this.#draw();
  }
}
