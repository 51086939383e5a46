// The element's public types. A page that was written for version 1.1 must still compile, so they promise what it had.

import type { FullState, Notice, Screen, State, Trouble } from "../state.js";
import type { AllTexts } from "./texts.js";

type FirstNames =
  | `${Screen}${"Title" | "Lead"}`
  | `${"voice" | "mix"}CallLead`
  | `${"phone" | "code" | "lateCode" | "requestId"}Label`
  | `anotherWay${"" | "In"}`
  | ("send" | "check" | "checking" | "changingWay" | "changeNumber" | "retry" | "copy" | "copied")
  | ("phonePlaceholder" | "required" | "attemptsLeft")
  | Notice
  | Trouble;

/** A translation. Any text that was added after version 1.1 may be left out. */
export type Texts = Pick<AllTexts, FirstNames> & Partial<AllTexts>;

/** Assign it to a `FullState` to tell the further screens and notices apart. */
export type ElementState = State & Omit<FullState, keyof State>;
