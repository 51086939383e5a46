// The guard as the store has it, and a bot to set it off.

import { byId, setText } from "./dom.js";
import { formatSeconds } from "./format.js";
import { send } from "./http.js";

const LOOK_MILLISECONDS = 1000;
const ON_ALERT = {
  on: "Unless your address has lately confirmed, your next request is in doubt.",
  watch: "Guard=watch, so it stops nobody.",
};

export class GuardView {
  #mode;
  #timer;
  #wasOnAlert = false;

  constructor({ mode }) {
    this.#mode = mode;
    byId("send-bot").onclick = () => this.#show(send("POST", "/_local/guard/bot"));
    this.#look();
  }

  #look() {
    this.#show(send("GET", "/_local/guard"));
  }

  async #show(asked) {
    const { status, body } = await asked;
    if (status !== 200) return;
    const { alert_seconds: seconds, bot } = body;
    const [standing, tag, text] = this.#describe(seconds);
    byId("guard").dataset.standing = standing;
    setText(byId("guard-tag"), tag);
    setText(byId("guard-text"), text);
    setText(byId("guard-left"), seconds ? `Stands down in ${formatSeconds(seconds)}` : "");
    setText(byId("bot-tally"), tally(bot));
    byId("send-bot").disabled = !bot || bot.is_calling;
    clearTimeout(this.#timer);
    if (this.#mode !== "off" || bot?.is_calling) this.#timer = setTimeout(() => this.#look(), LOOK_MILLISECONDS);
  }

  #describe(seconds) {
    this.#wasOnAlert ||= seconds > 0;
    if (this.#mode === "off") return ["off", "Off", "Only the limits stand in a bot’s way. “make tour” starts with the guard on."];
    if (seconds) return ["alert", "On alert", ON_ALERT[this.#mode]];
    if (this.#wasOnAlert) return ["calm", "Stood down", "The alert has ended by itself."];
    return ["calm", "Calm", "The service is not on alert."];
  }
}

function tally(bot) {
  if (!bot) return "No bot can be sent. It needs every provider to be simulated, and a token_key.";
  const { ok = 0, ...errors } = bot.answers;
  const refused = Object.entries(errors).map(([error, count]) => `${count} got ${error}`);
  if (!ok && !refused.length) return `It asks for ${bot.calls} new numbers, each from a new address, and confirms none.`;
  return `Of the bot’s calls, ${[`${ok} bought a message`, ...refused].join(", ")}.`;
}
