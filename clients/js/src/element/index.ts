// Importing this defines <phone-confirm>. On a server it does nothing.

import type { FullState } from "../state.js";
import { PhoneConfirm } from "./phone-confirm.js";

export { PhoneConfirm };
export type { Captcha, Challenge } from "./captcha.js";
export { TEXTS, type Texts } from "./texts.js";

declare global {
  interface HTMLElementTagNameMap {
    "phone-confirm": PhoneConfirm;
  }
  interface GlobalEventHandlersEventMap {
    "phone-state": CustomEvent<FullState>;
    "phone-confirmed": CustomEvent<FullState>;
    "phone-stranded": CustomEvent<FullState>;
  }
}

if ("customElements" in globalThis && !customElements.get("phone-confirm")) {
  customElements.define("phone-confirm", PhoneConfirm);
}
