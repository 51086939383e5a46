// What `confirm`'s answers say of the screen. Their optional fields come only to an app that has sent `accepts`, and
// never from the first releases of the service.

import type { CodeInput, Started, Undelivered } from "./api.js";
import type { FullState } from "./state.js";

export function screenFor({ type, code_input_required, dial }: Started): FullState["screen"] {
  if (code_input_required !== "no_code") return type === "call" ? "call" : "sms";
  if (dial) return "dial";
  // Any other channel wants no code only once it has confirmed, which verify is about to say.
  return type === "sim-push" ? "push" : "sending";
}

export function codeField(input: CodeInput): Partial<FullState> {
  return input === "no_code" ? { takesCode: false } : { takesCode: true, codeDigits: parseInt(input) };
}

export function nextWay({ next }: Pick<Started, "next">): FullState["next"] {
  return next === null ? "support" : (next ?? null);
}

export function onNewMessage(answer: Started, before: FullState): Partial<FullState> {
  // Support may have lifted a block, and then there is more to try.
  const isLast = answer.next === undefined ? answer.type === "sms" : answer.next === null;
  return {
    screen: screenFor(answer),
    requestId: answer.request_id,
    messages: before.messages + 1,
    ...codeField(answer.code_input_required),
    dial: answer.dial ?? null,
    next: nextWay(answer),
    attemptsLeft: null,
    // The service starts no new wait for the SMS that follows a push, but that too needs its time to arrive.
    waitSeconds: before.screen === "push" ? answer.timeout : (answer.wait ?? answer.timeout),
    ...(!isLast && { stranded: false, limitedUntil: null }),
  };
}

export function onUndelivered({ request_id, reason, timeout = 0 }: Undelivered): Partial<FullState> {
  return {
    requestId: request_id,
    stranded: true,
    limitedUntil: reason === "limit" ? Date.now() + timeout * 1000 : null,
  };
}
