// All that an app needs to draw a confirmation.

import type { Channel } from "./api.js";

export type Screen = "number" | "sending" | "push" | "call" | "sms" | "wait" | "support" | "done" | "failed";

/** What has just happened, for a line under the field. */
export type Notice =
  | "badNumber"
  | "badCode"
  | "wrongCode"
  | "lateCode"
  | "uncheckedCode"
  | "noAttempts"
  | "newChannel"
  | "sameChannel"
  | "expired";

/** The first two are retried by the loop itself. The last two come with the `failed` screen, and wait for `retry()`. */
export type Trouble = "offline" | "unavailable" | "unauthorized" | "rejected";

export interface State {
  readonly screen: Screen;
  /** As +79XXXXXXXXX. */
  readonly phone: string | null;
  /** For your backend once the screen is `done`, and for support. */
  readonly requestId: string | null;
  /** A code may be on the phone, so show a field for it. This can hold on the `support` screen too. */
  readonly takesCode: boolean;
  readonly codeDigits: number;
  /** Rises with each new message. What was typed of the last one's code should go. */
  readonly messages: number;
  readonly attemptsLeft: number | null;
  /** Counts down to when `tryAnotherWay()` works or, on the `wait` screen, to the next try. */
  readonly waitSeconds: number;
  /** No channel is left: offer support, even while the last code still works. */
  readonly stranded: boolean;
  /** What the user has asked for, and is waiting on. */
  readonly busy: "code" | "channel" | null;
  readonly notice: Notice | null;
  readonly trouble: Trouble | null;
  /** The trouble in the service's words, for a developer. */
  readonly detail: string | null;
}

/** The state of an app that has given `accepts`. No other app meets these screens, notices or values. */
export interface FullState extends Omit<State, "screen" | "notice"> {
  readonly screen: Screen | "dial" | "captcha";
  readonly notice: Notice | "alreadySent" | "sentAgain" | "captchaAgain" | null;
  /** What `tryAnotherWay()` leads to, or null where the service does not say. */
  readonly next: Channel | "support" | null;
  /** The number's sends are used up until this moment, as `Date.now()` counts. */
  readonly limitedUntil: number | null;
  /** The number to ring, on the `dial` screen. */
  readonly dial: string | null;
  /** For the widget, on the `captcha` screen. */
  readonly siteKey: string | null;
}

/** What `restore()` needs of an earlier state. */
export type Saved = Pick<State, "phone" | "requestId" | "takesCode" | "stranded"> &
  Partial<Pick<FullState, "codeDigits" | "limitedUntil">>;

export const BLANK: FullState = {
  screen: "number",
  phone: null,
  requestId: null,
  takesCode: false,
  codeDigits: 4,
  messages: 0,
  attemptsLeft: null,
  waitSeconds: 0,
  stranded: false,
  busy: null,
  notice: null,
  trouble: null,
  detail: null,
  next: null,
  limitedUntil: null,
  dial: null,
  siteKey: null,
};
