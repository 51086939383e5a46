// Puts a state on the screen.

import { referenceOf } from "../reference.js";
import type { FullState } from "../state.js";
import { dialled, formatPhone } from "../typed-input.js";
import { make, type Nodes } from "./markup.js";
import { heading, notices, otherWay, valuesOf, type Values, type Wording } from "./wording.js";

const SHIELD = "M12 3 5 6v5.5c0 4.2 2.8 7.7 7 9.5 4.2-1.8 7-5.3 7-9.5V6zM9 12l2.2 2.2L15 10";
const RECEIVER =
  "M5.5 4H9l1.5 4.5-2 1.6a12 12 0 0 0 5.4 5.4l1.6-2L20 15v3.5a1.5 1.5 0 0 1-1.5 1.5A14.5 14.5 0 0 1 4 5.5 1.5 1.5 0 0 1 5.5 4z";
const CLOCK = "M12 3.5a8.5 8.5 0 0 0 0 17 8.5 8.5 0 0 0 0-17zM12 7.5V12l3 2";
const GLYPHS: Record<ReturnType<typeof heading>, string> = {
  number: SHIELD,
  sending: SHIELD,
  captcha: SHIELD,
  push: "M9 3h6a2 2 0 0 1 2 2v14a2 2 0 0 1-2 2H9a2 2 0 0 1-2-2V5a2 2 0 0 1 2-2zM11 17.5h2M3.5 9v6M20.5 9v6",
  call: RECEIVER,
  dial: RECEIVER,
  sms: "M6 4.5h12a2 2 0 0 1 2 2V15a2 2 0 0 1-2 2h-7l-4 3.5V17H6a2 2 0 0 1-2-2V6.5a2 2 0 0 1 2-2zM8 9h8M8 12.5h5",
  wait: CLOCK,
  stalled: CLOCK,
  limit: CLOCK,
  support: "M4.5 13v-1a7.5 7.5 0 0 1 15 0v6a3 3 0 0 1-3 3H13M4.5 13h3v5h-3zM16.5 13h3v5h-3z",
  done: "m5 12.5 4.5 4.5L19 7.5",
  failed: "M12 4 3 19.5h18zM12 10v4M12 16.8v.1",
};
const FIELD_ERRORS: FullState["notice"][] = ["badNumber", "badCode", "wrongCode"];

export function draw(nodes: Nodes, state: FullState, wording: Wording): void {
  showParts(nodes, state);
  showWords(nodes, state, wording);
}

function showParts(nodes: Nodes, state: FullState): void {
  const { screen, takesCode, stranded, waitSeconds, busy, notice, dial } = state;
  const [shown, isFieldError] = [heading(state), FIELD_ERRORS.includes(notice)];
  nodes.card.className = `card ${screen}`;
  nodes.glyph.setAttribute("d", GLYPHS[shown]);
  nodes.phoneForm.hidden = screen !== "number";
  nodes.codeForm.hidden = !takesCode || screen === "sending";
  nodes.captcha.hidden = screen !== "captcha";
  nodes.dialling.hidden = screen !== "dial";
  nodes.dialLink.href = `tel:${dialled(dial ?? "")}`;
  nodes.progress.hidden = shown !== "sending" && shown !== "push";
  nodes.timer.hidden = screen !== "wait";
  nodes.help.hidden = !stranded || screen === "sending";
  // What the user should turn to first comes first.
  const afterHelp = screen === "support" ? nodes.codeForm : nodes.retry;
  if (nodes.help.nextSibling !== afterHelp) afterHelp.before(nodes.help);
  nodes.retry.hidden = shown !== "failed" && shown !== "stalled";
  nodes.actions.hidden = screen === "number";
  nodes.startAgain.hidden = screen !== "support";
  nodes.anotherWay.hidden = stranded || !["push", "call", "sms", "dial", "captcha"].includes(screen);
  nodes.notice.classList.toggle("bad", screen === "failed" || isFieldError);
  // A button that is really disabled would drop the keyboard's focus.
  nodes.anotherWay.setAttribute("aria-disabled", String(waitSeconds > 0 || busy !== null));
  nodes.check.setAttribute("aria-disabled", String(busy === "code"));
  nodes.phone.setAttribute("aria-invalid", String(isFieldError));
  nodes.code.setAttribute("aria-invalid", String(isFieldError));
}

function showWords(nodes: Nodes, state: FullState, wording: Wording): void {
  const { screen, busy, requestId, codeDigits } = state;
  const { texts, callMode, copied } = wording;
  const [shown, values] = [heading(state), valuesOf(state, wording)];
  const say = (node: Element, text: string) => write(node, text, values);
  const callLead = callMode === "voice" || callMode === "mix" ? texts[`${callMode}CallLead`] : texts.callLead;

  say(nodes.title, texts[`${shown}Title`]);
  say(nodes.lead, shown === "call" ? callLead : texts[`${shown}Lead`]);
  say(nodes.phoneLabel, texts.phoneLabel);
  say(nodes.send, texts.send);
  say(nodes.codeLabel, screen === "support" ? texts.lateCodeLabel : texts.codeLabel);
  say(nodes.check, busy === "code" ? texts.checking : texts.check);
  say(nodes.dialNumber, formatPhone(state.dial ?? ""));
  say(nodes.dialLink, texts.dial);
  say(nodes.copyDial, copied === nodes.dialNumber ? texts.copied : texts.copy);
  say(nodes.dialHint, texts.dialHint);
  say(nodes.timer, "{time}");
  say(nodes.notice, notices(state, texts));
  say(nodes.referenceLabel, texts.referenceLabel);
  say(nodes.reference, requestId ? referenceOf(requestId) : "");
  say(nodes.referencePhone, texts.referencePhone);
  say(nodes.requestIdLabel, texts.requestIdLabel);
  say(nodes.requestId, requestId ?? "");
  say(nodes.copy, copied === nodes.requestId ? texts.copied : texts.copy);
  say(nodes.retry, texts.retry);
  say(nodes.startAgain, texts.startAgain);
  say(nodes.anotherWay, otherWay(state, wording));
  say(nodes.changeNumber, texts.changeNumber);
  nodes.phone.placeholder = texts.phonePlaceholder;
  nodes.code.placeholder = "·".repeat(codeDigits);
}

function write(node: Element, text: string, values: Values): void {
  const pieces = text.split(/\{(phone|time|attempts|digits|until)\}/).map((piece, place) => {
    if (place % 2 === 0) return piece;
    const value = values[piece as keyof Values];
    return piece === "phone" ? make("span", "phone", {}, [value]) : value;
  });
  const written = make("p", "", {}, pieces.filter(Boolean));
  // Writing the same words again would drop a selection, and make a screen reader repeat them.
  if (node.textContent !== written.textContent) node.replaceChildren(...Array.from(written.childNodes));
}
