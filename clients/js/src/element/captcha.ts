// Lends the page's captcha a place on the screen, for as long as the service asks for one.

import type { Language } from "./texts.js";

export interface Challenge {
  siteKey: string;
  /** An empty node of the page's own document, where a widget finds its styles. */
  container: HTMLElement;
  language: Language;
  /** Aborts when the widget is no longer wanted. */
  signal: AbortSignal;
}

/** Shows a captcha, and gives its token once the user has passed it. */
export type Captcha = (challenge: Challenge) => Promise<string>;

/** The token, or null if the captcha is broken. */
export async function showCaptcha(
  host: HTMLElement,
  captcha: Captcha,
  challenge: Omit<Challenge, "container">,
): Promise<string | null> {
  const container = Object.assign(document.createElement("div"), { slot: "captcha" });
  host.append(container);
  challenge.signal.addEventListener("abort", () => container.remove());
  try {
    return await captcha({ ...challenge, container });
  } catch (error) {
    if (!challenge.signal.aborted) reportError(error);
    return null;
  }
}
