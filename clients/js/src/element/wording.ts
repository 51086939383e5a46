// Chooses the texts that are true of a state, and the values that go into them.

import type { FullState } from "../state.js";
import { formatPhone } from "../typed-input.js";
import type { AllTexts, Language } from "./texts.js";

const MINUTE = 60_000;
const USUAL_DIGITS = 4;
const WAYS = {
  "sim-push": "byPush",
  call: "byCall",
  sms: "bySms",
  "dial-in": "byDialling",
  support: "bySupport",
} as const;

export interface Wording {
  language: Language;
  texts: AllTexts;
  /** False for a page with a wording of its own for "another way", which ours must not push aside. */
  namesWays: boolean;
  callMode: string;
  /** The node whose text has been copied. */
  copied?: Element;
}

export type Values = ReturnType<typeof valuesOf>;

/** Which title and lead. Two screens have a second pair. */
export function heading({ screen, trouble, limitedUntil }: FullState): FullState["screen"] | "stalled" | "limit" {
  if (screen === "sending" && trouble) return "stalled";
  return screen === "support" && limitedUntil ? "limit" : screen;
}

/** The texts that name a code's length have a second form, for five digits or more. */
export function forCodeLength(texts: AllTexts, { codeDigits }: FullState): AllTexts {
  if (codeDigits === USUAL_DIGITS) return texts;
  const { longCodeLabel: codeLabel, badLongCode: badCode, longCallLead: callLead } = texts;
  return { ...texts, codeLabel, badCode, callLead, mixCallLead: callLead };
}

export function notices(
  { screen, notice, trouble, attemptsLeft, limitedUntil, takesCode }: FullState,
  texts: AllTexts,
) {
  const sentences = [
    notice && screen !== "failed" && texts[notice],
    notice === "wrongCode" && takesCode && attemptsLeft && texts.attemptsLeft,
    limitedUntil && screen !== "support" && texts.limited,
    trouble && texts[trouble],
  ];
  return sentences.filter(Boolean).join(" ");
}

export function otherWay({ screen, next, busy, waitSeconds }: FullState, { texts, namesWays }: Wording): string {
  if (screen === "captcha") return next === "dial-in" ? texts.dialInstead : texts.skipCaptcha;
  if (busy === "channel") return texts.changingWay;
  if (!next || !namesWays) return waitSeconds ? texts.anotherWayIn : texts.anotherWay;
  const way = next === "sms" && screen === "sms" ? texts.bySmsAgain : texts[WAYS[next]];
  return waitSeconds ? texts.wayIn.replace("{way}", () => way) : way;
}

export function valuesOf({ phone, waitSeconds, attemptsLeft, codeDigits, limitedUntil }: FullState, wording: Wording) {
  return {
    phone: formatPhone(phone ?? ""),
    time: formatSeconds(waitSeconds),
    attempts: String(attemptsLeft ?? ""),
    digits: String(codeDigits),
    until: limitedUntil ? formatMoment(limitedUntil, wording.language) : "",
  };
}

function formatSeconds(total: number): string {
  const time = new Date(total * 1000).toISOString().slice(14, 19);
  return total < 3600 ? time.replace(/^0/, "") : `${Math.floor(total / 3600)}:${time}`;
}

/** Rounded up, so that whoever comes back on the minute is not too early. */
function formatMoment(moment: number, language: Language): string {
  const parts = { day: "numeric", month: "long", hour: "numeric", minute: "2-digit" } as const;
  return new Date(Math.ceil(moment / MINUTE) * MINUTE).toLocaleString(language === "en" ? "en-GB" : language, parts);
}
