// Joins the parts of the page. The app is <phone-confirm>, as `make element` builds it from clients/js.

import { parsePhone } from "./phone-confirm.js";
import { CascadeView } from "./cascade.js";
import { byId, setText } from "./dom.js";
import { ExchangeLog } from "./exchanges.js";
import { GuardView } from "./guard.js";
import { HandsetView } from "./handset.js";
import { send } from "./http.js";
import { watchServer } from "./lifeline.js";
import { smartCaptcha } from "./smartcaptcha.js";
import { Switches } from "./switches.js";
import { Watcher } from "./watcher.js";

const { body: stack } = await send("GET", "/_local/stack");
const { parameters, simulated } = stack;
const [app, tokenField, losesAnswer] = [document.querySelector("phone-confirm"), byId("token"), byId("lose-answer")];

let user = null;
let watcher = null;
let screen = "number";

const log = new ExchangeLog();
const cascade = new CascadeView({ channels: parameters.Channels.split(",").map((name) => name.trim()) });
const handset = new HandsetView({
  codeLifeSeconds: Number(parameters.CodeLifeSeconds),
  onPushAction: (action) => watcher.answerPush(action),
  onDial: () => watcher.dial(),
});
new GuardView({ mode: parameters.Guard });
const switches = new Switches({ stack, onChange: () => watcher?.setFaults(switches.faults) });

/** The app's calls pass through here, to be listed, and to be lost. */
async function carry(url, init) {
  const [method, body] = [url.split("/").pop(), JSON.parse(init.body)];
  const own = watcherOf(app.state.phone);
  await own.ready;
  const response = await fetch(url, init).catch(() => null);
  const answer = await response?.clone().json().catch(() => null);
  const isLost = losesAnswer.checked && method !== "verify";
  if (isLost) losesAnswer.checked = false;
  if (own === watcher && !init.signal.aborted) log.add(method, body, { status: response?.status, answer, isLost });
  if (isLost || !response) throw new TypeError("No answer");
  return response;
}

/** The switches must reach a number's handset before its first message does. */
function watcherOf(phone) {
  if (watcher?.phone === phone) return watcher;
  clear();
  watcher = new Watcher({
    phone,
    faults: switches.faults,
    onHandset: (latest) => handset.show(latest),
    onStages: (stages, requestId) => cascade.show(stages, requestId),
  });
  return watcher;
}

function follow({ detail: state }) {
  if (state.requestId) watcherOf(state.phone).follow(state.requestId, state.screen === "done");
  if (state.stranded) byId("at-the-desk").href = `/desk/requests/${state.requestId}`;
  // A tap on the simulated phone takes the focus from the app, as one on a real phone would not.
  if (state.screen !== screen && document.activeElement.closest(".handset")) app.focus();
  screen = state.screen;
}

/** The made-up number is only a suggestion, so typing replaces it. */
function selectSuggestion(event) {
  const [field] = event.composedPath();
  if (user.phone && field.type === "tel" && parsePhone(field.value) === parsePhone(user.phone)) field.select();
}

/** A new number and a new account, so that no wait or limit carries over. */
async function startOver() {
  const { status, body: madeUp } = await send("POST", "/_local/users");
  if (status !== 200) return;
  clear();
  become(madeUp);
  app.reset();
}

function become({ phone, token }) {
  user = { phone, token };
  if (token) tokenField.value = token;
  if (phone) app.setAttribute("phone", phone);
  const madeUp = [phone && "number", simulated.includes("AuthUrl") && "account"].filter(Boolean);
  setText(byId("start-over"), madeUp.length ? `New ${madeUp.join(" and ")}` : "Start over");
  byId("real-providers").hidden = Boolean(phone);
}

function clear() {
  watcher?.stop();
  watcher = null;
  log.clear();
  handset.clear();
  cascade.show({});
}

function describeStack() {
  for (const value of document.querySelectorAll("[data-parameter]")) {
    const seconds = Number(parameters[value.dataset.parameter]);
    setText(value, seconds ? `${seconds} s` : "Off");
  }
  app.setAttribute("call-mode", parameters.CallMode);
  app.dataset.captchaHost = parameters.CaptchaHosts.split(",")[0].trim();
  byId("real-auth").hidden = simulated.includes("AuthUrl");
  byId("token-box").open = !simulated.includes("AuthUrl");
}

watchServer(stack);

// The app keeps its own request through a reload. The page keeps the user and the switches, while the stack lives.
const kept = JSON.parse(sessionStorage.getItem(stack.name));
if (kept) {
  become(kept.user);
  switches.faults = kept.faults;
} else {
  sessionStorage.clear();
  await startOver();
}
addEventListener("pagehide", () => {
  const toKeep = { user: { ...user, token: tokenField.value }, faults: switches.faults };
  sessionStorage.setItem(stack.name, JSON.stringify(toKeep));
});

describeStack();
byId("start-over").onclick = () => startOver().then(() => app.focus());
byId("reload").onclick = () => location.reload();
byId("in-russian").onchange = ({ target }) => (app.lang = target.checked ? "ru" : "en");
app.addEventListener("phone-state", follow);
app.addEventListener("focusin", selectSuggestion);
app.addEventListener("click", selectSuggestion);
app.fetch = carry;
app.captcha = smartCaptcha({ script: "/_local/static/captcha-widget.js" });
// A token is often pasted with its scheme.
app.token = () => tokenField.value.replace(/^\s*Bearer\s+/i, "");
app.hidden = false;
