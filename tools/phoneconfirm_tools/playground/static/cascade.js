// The cascade's progress, as the stored request tells it.

import { byId, element, fromTemplate } from "./dom.js";
import { formatSeconds } from "./format.js";

const NAMES = { "sim-push": "SIM-Push", call: "Call", sms: "SMS", "dial-in": "Dial-in", support: "Support" };
const STANDINGS = { ahead: "Not reached", open: "Open", confirmed: "Confirmed", failed: "Failed", ended: "Ended" };

export class CascadeView {
  #channels;
  #drawn;

  constructor({ channels }) {
    this.#channels = channels;
    this.show({});
  }

  show(stages, requestId) {
    const snapshot = JSON.stringify(stages);
    if (snapshot === this.#drawn) return;
    this.#drawn = snapshot;
    // A test number uses the SMS channel even where that is switched off.
    const channels = new Set([...this.#channels, ...Object.keys(stages)].filter((name) => name !== "support"));
    byId("stages").replaceChildren(...[...channels, "support"].map((name) => itemFor(name, this.#title(name), stages[name])));
    if (stages.support?.standing === "open") byId("stages").lastChild.append(supportCommand(requestId));
  }

  #title(name) {
    const times = this.#channels.filter((each) => each === name).length;
    return times > 1 ? `${NAMES[name]}, up to ${times} times` : NAMES[name];
  }
}

function itemFor(name, title, { standing, notes } = { standing: "ahead", notes: [] }) {
  const item = fromTemplate("stage");
  Object.assign(item.dataset, { stage: name, standing });
  item.querySelector("h3").append(title);
  item.querySelector(".tag").append(STANDINGS[standing]);
  item.querySelector("ul").append(...notes.map(noteFor));
  return item;
}

function supportCommand(requestId) {
  const command = `phoneconfirm support confirm ${requestId} --reason demo --port ${location.port || 80}`;
  return element("p", { className: "command" }, "To play support, run:", element("code", {}, command));
}

function noteFor({ text, second, reason }) {
  const time = element("span", { className: "time" }, second === null ? "" : formatSeconds(second));
  const why = reason ? [element("span", { className: "reason" }, reason)] : [];
  return element("li", {}, time, element("span", {}, text), ...why);
}
