// Yandex SmartCaptcha as the element's `captcha`. Nothing is loaded until the service asks for one.

import type { Captcha } from "./element/captcha.js";

const SCRIPT = "https://smartcaptcha.yandexcloud.net/captcha.js";
const ON_LOAD = "onPhoneConfirmSmartCaptcha";

interface Widgets {
  render(container: HTMLElement, options: { sitekey: string; hl: string; callback: (token: string) => void }): unknown;
  destroy(widget: unknown): void;
}

const page = globalThis as {
  smartCaptcha?: Widgets;
  [ON_LOAD]?: () => void;
  trustedTypes?: { createPolicy(name: string, rules: Policy): Policy };
};
let loading: Promise<Widgets> | undefined;

export function smartCaptcha({ script = SCRIPT } = {}): Captcha {
  return async ({ siteKey, container, language, signal }) => {
    const widgets = page.smartCaptcha ?? (await (loading ??= load(script)));
    signal.throwIfAborted();
    return new Promise((resolve) => {
      const callback = (token: string) => token && resolve(token);
      const widget = widgets.render(container, { sitekey: siteKey, hl: language, callback });
      signal.addEventListener("abort", () => widgets.destroy(widget));
    });
  };
}

function load(address: string): Promise<Widgets> {
  return new Promise((resolve, reject) => {
    const script = document.createElement("script");
    const fail = () => {
      loading = undefined;
      script.remove();
      reject(new Error(`SmartCaptcha did not load from ${address}`));
    };
    page[ON_LOAD] = () => (page.smartCaptcha ? resolve(page.smartCaptcha) : fail());
    script.onerror = fail;
    script.src = trusted(`${address}?render=onload&onload=${ON_LOAD}`);
    document.head.append(script);
  });
}

interface Policy {
  createScriptURL(address: string): string;
}

let policy: Policy | undefined;

/** A page that requires Trusted Types takes a script's address only from a policy, which can be made once. */
function trusted(address: string): string {
  policy ??= page.trustedTypes?.createPolicy("phoneconfirm-smartcaptcha", { createScriptURL: (url) => url });
  return policy?.createScriptURL(address) ?? address;
}
