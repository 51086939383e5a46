// The simulated phone's screen: what has arrived, newest first, the buttons of an open push, and a dialler.

import { byId, element, fromTemplate, setText } from "./dom.js";
import { formatClock, formatPhone } from "./format.js";
import { providers } from "./providers.js";

const [inbox, dialler] = [byId("inbox"), byId("dial")];

// Each kind of message's icon and heading.
const KINDS = Object.fromEntries(providers.flatMap(({ name, messages }) => messages.flatMap((each) => looks(each, name))));

// The phone knows what its user did, and not whether that came in time.
const PUSH_OUTCOMES = {
  passed: "Accepted.",
  "not-passed": "Declined.",
  "code-awaited": "Replaced by the provider’s own SMS.",
  error: "Ended in an error at the provider.",
};

const lateNote = (codeLifeSeconds) =>
  codeLifeSeconds
    ? `Came late. A code lives for ${codeLifeSeconds} s after the last message that carried it, while attempts remain. Dial-in takes no code.`
    : "Came late. A code dies with its channel, unless CodeLifeSeconds is set.";

export class HandsetView {
  #shown = 0;
  #push = null;
  #toDial = null;
  #onPushAction;
  #lateNote;

  constructor({ codeLifeSeconds, onPushAction, onDial }) {
    this.#lateNote = lateNote(codeLifeSeconds);
    this.#onPushAction = onPushAction;
    dialler.onclick = () => {
      const card = cardFor({ kind: "dial-in", text: `To ${this.#toDial}. Dropped unanswered.`, at: Date.now() / 1000, delivered: true });
      inbox.prepend(card);
      card.focus();
      onDial();
    };
    const showTime = () => setText(byId("clock"), formatClock(new Date()));
    showTime();
    setInterval(showTime, 1000);
  }

  clear() {
    this.#shown = 0;
    this.#push = null;
    inbox.replaceChildren();
    this.#offerToDial([]);
    setText(byId("handset-number"), "");
    setText(byId("sent"), "");
  }

  show({ phone, messages, push, checks }) {
    this.#offerToDial(checks);
    setText(byId("handset-number"), formatPhone(phone));
    setText(byId("sent"), `Messages sent: ${messages.length}`);
    for (const message of messages.slice(this.#shown)) {
      const card = cardFor(message);
      if (message.kind === "push") this.#openPush(card, message);
      else if (!message.delivered && KINDS[message.kind][0] === "message") this.#offerLate(card, message);
      inbox.prepend(card);
    }
    this.#shown = Math.max(this.#shown, messages.length);
    if (this.#push && push.state !== "pending") this.#closePush(PUSH_OUTCOMES[push.state]);
  }

  /** A real phone is told nothing: its user copies the number from the app. */
  #offerToDial(checks) {
    const waiting = checks.findLast(({ state }) => state === "waiting");
    dialler.hidden = !waiting;
    if (!waiting) return;
    this.#toDial = formatPhone(waiting.dial.slice(1));
    setText(dialler.lastChild, `Ring ${this.#toDial}`);
  }

  /** An SMS that the provider has given up on can still turn up. */
  #offerLate(card, message) {
    card.append(fromTemplate("late-actions"));
    card.querySelector("button").onclick = () => {
      const late = cardFor({ ...message, delivered: true, at: Date.now() / 1000 });
      late.append(element("p", { className: "hint" }, this.#lateNote));
      card.remove();
      inbox.prepend(late);
      late.focus();
    };
  }

  #openPush(card, { delivered }) {
    if (this.#push) this.#closePush("Replaced by a newer push.");
    this.#push = delivered ? card : null;
    if (!delivered) return;
    const actions = fromTemplate("push-actions");
    for (const button of actions.querySelectorAll("button")) button.onclick = () => this.#onPushAction(button.value);
    card.append(actions);
  }

  #closePush(outcome) {
    const actions = this.#push.querySelector(".push-actions");
    if (actions?.contains(document.activeElement)) this.#push.focus();
    actions?.remove();
    setText(this.#push.querySelector(".text"), outcome);
  }
}

function looks({ kind, channel }, provider) {
  if (channel === "dial-in") return [[kind, ["call", "Outgoing call"]]];
  if (kind !== "push") return [[kind, channel === "call" ? ["call", "Incoming call"] : ["message", `SMS · ${provider}`]]];
  return [
    ["push", ["sim", "SIM-Push"]],
    ["push-sms", ["message", `SMS · ${provider}’s own code`]],
  ];
}

function cardFor(message) {
  const card = fromTemplate("message");
  const [icon, sender] = KINDS[message.kind];
  card.classList.toggle("lost", !message.delivered);
  card.querySelector("use").setAttribute("href", `/_local/static/icons.svg#${icon}`);
  card.querySelector(".sender").append(sender);
  card.querySelector("time").append(formatClock(new Date(message.at * 1000)));
  const text = card.querySelector(".text");
  text.append(...content(message));
  if (/[а-я]/i.test(text.textContent)) text.lang = "ru";
  return card;
}

function content({ kind, code, text, delivered }) {
  if (!delivered) return ["Sent, but never arrived."];
  if (kind === "push") return ["Confirm your number?"];
  if (!code) return [text];
  // A caller's number has a dash among the code's digits, and a voice has pauses.
  const [written] = text.match(new RegExp([...code].join("[- ]?") + "(?![- ]?\\d)")) ?? [];
  if (!written) return [text];
  const start = text.lastIndexOf(written);
  return [text.slice(0, start), element("mark", {}, written), text.slice(start + written.length)];
}
