// Importing this defines <phone-confirm>. On a server it does nothing.

import { PhoneConfirm } from "./phone-confirm.js";
import type { ElementState } from "./released.js";

export { PhoneConfirm };
export type { Captcha, Challenge } from "./captcha.js";
export type { Texts } from "./released.js";
export { TEXTS } from "./texts.js";

declare global {
  interface HTMLElementTagNameMap {
    "phone-confirm": PhoneConfirm;
  }
  interface GlobalEventHandlersEventMap {
    "phone-state": CustomEvent<ElementState>;
    "phone-confirmed": CustomEvent<ElementState>;
    "phone-stranded": CustomEvent<ElementState>;
  }
}

if ("customElements" in globalThis && !customElements.get("phone-confirm")) {
  customElements.define("phone-confirm", PhoneConfirm);
}
