// Tidies the two fields as people type and paste, and leaves the caret where they had it.

import type { FullState } from "../state.js";
import { dialled, digitsOf, findCode, formatPhone, parsePhone } from "../typed-input.js";

// As a call log shows one: a plus, or a 7 or an 8 before an area's code, and fewer than its eleven digits.
const CALLERS_NUMBER_BEGUN = /^(\+\d{0,10}|[78][3489]\d{0,8})$/;

interface Rules {
  /** The whole value that a text holds, if it does. */
  findWhole: (text: string) => string | null;
  format: (text: string) => string;
  /** The characters that `format` leaves in their order. */
  kept: (text: string) => string;
  onChange?: (isWhole: boolean) => void;
}

export function tidyPhone(field: HTMLInputElement): void {
  tidy(field, { findWhole: (text) => formatPhone(parsePhone(text) ?? ""), format: formatPhone, kept: dialled });
}

export function tidyCode(field: HTMLInputElement, state: () => FullState, onWhole: (code: string) => void): void {
  const findWhole = (text: string) => findCode(text, state().codeDigits);
  // Its first digits would pass for a code, and cost an attempt. A code that looks like them needs the button.
  const mayBeCaller = (text: string) => state().screen === "call" && CALLERS_NUMBER_BEGUN.test(dialled(text));
  tidy(field, {
    findWhole,
    format: (text) => (mayBeCaller(text) ? dialled(text) : (findWhole(text) ?? digitsOf(text))),
    kept: dialled,
    onChange: (isWhole) => {
      const { value } = field;
      if (isWhole || (value.length === state().codeDigits && !mayBeCaller(value))) onWhole(value);
    },
  });
}

function tidy(field: HTMLInputElement, { findWhole, format, kept, onChange }: Rules): void {
  // A whole value replaces what was begun, such as a typed +7.
  const takeWhole = (inserted?: string | null): boolean => {
    const whole = findWhole(inserted ?? "");
    if (!whole) return false;
    field.value = whole;
    onChange?.(true);
    return true;
  };
  field.addEventListener("paste", (event) => {
    if (takeWhole(event.clipboardData?.getData("text"))) event.preventDefault();
  });

  // A keyboard's suggestion, dictation and a drop insert a whole value with no paste event. Autofill gives no data.
  const reformat = ({ isComposing, inputType, data }: Partial<InputEvent>) => {
    if (isComposing || takeWhole(data)) return;
    const [typed, text] = [field.value, format(field.value)];
    if (text !== typed) {
      const keptBefore = kept(typed.slice(0, field.selectionStart ?? undefined)).length;
      let caret = 0;
      while (caret < text.length && kept(text.slice(0, caret)).length < keptBefore) caret += 1;
      // Delete has taken a separator, which is back. Without this step it would never get past it.
      if (inputType === "deleteContentForward" && /[ -]/.test(text.charAt(caret))) caret += 1;
      field.value = text;
      field.setSelectionRange(caret, caret);
    }
    // What is left of a longer text is no longer being typed, whatever it looks like.
    onChange?.(text === findWhole(typed) && digitsOf(typed) !== text);
  };
  field.addEventListener("input", reformat);
  field.addEventListener("compositionend", reformat);
}
