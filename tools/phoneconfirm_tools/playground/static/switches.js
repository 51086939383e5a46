// The switches that break each provider. They keep their places from one number to the next.

import { byId, element } from "./dom.js";
import { providers } from "./providers.js";

const SEND_FAULTS = {
  refuse: "Refuses",
  "no-funds": "Has no funds",
  hang: "Hangs",
  garbage: "Answers garbage",
  undelivered: "Not delivered",
};
const DIAL_IN_FAULTS = { ...SEND_FAULTS, undelivered: "Misses the call" };
const QUESTION_FAULTS = { refuse: "Loses the session", hang: "Hangs", garbage: "Answers garbage" };

export class Switches {
  #form = byId("switches");

  constructor({ stack, onChange }) {
    const listed = stack.parameters.SmsProviders.split(",").map((route) => route.trim());
    const dialIn = stack.parameters.Channels.includes("dial-in");
    const inUse = ({ messages }) => messages.some(({ channel, route }) => (channel === "sms" ? listed.includes(route) : channel !== "dial-in" || dialIn));
    const groups = providers.filter(inUse).map((provider) => group(provider, stack.simulated, dialIn));
    this.#form.replaceChildren(...groups);
    this.#form.onchange = onChange;
    byId("mend-all").onclick = () => {
      this.#form.reset();
      onChange();
    };
  }

  /** As the simulators take them: null clears a fault. */
  get faults() {
    return Object.fromEntries([...new FormData(this.#form)].map(([target, fault]) => [target, fault || null]));
  }

  set faults(faults) {
    for (const select of this.#form.querySelectorAll("select")) select.value = faults[select.name] ?? "";
  }
}

function group({ name, parameter, messages, questions }, simulated, dialIn) {
  const switches = [
    ...messages.map(({ kind, label }) => [kind, label, kind === "dial-in" ? DIAL_IN_FAULTS : SEND_FAULTS]),
    ...questions.map(({ target, label }) => [target, label, QUESTION_FAULTS]),
  ].filter(([target]) => dialIn || !target.startsWith("dial-in"));
  const rows = simulated.includes(parameter)
    ? switches.map(row)
    : [element("p", { className: "caution" }, `Not simulated: ${parameter} is set, so messages go there.`)];
  return element("fieldset", {}, element("legend", {}, name), ...rows);
}

function row([target, label, faults]) {
  const id = `fault-${target}`;
  const options = Object.entries({ "": "Works", ...faults }).map(([value, text]) => new Option(text, value));
  const select = element("select", { id, name: target }, ...options);
  return element("div", { className: "switch" }, element("label", { htmlFor: id }, label), select);
}
