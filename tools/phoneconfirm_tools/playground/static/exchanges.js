// The app's calls and their answers, newest first. A run of polls with the same answer is one row.

import { byId, fromTemplate, setText } from "./dom.js";

const NO_ANSWER = "The service did not answer. Is phoneconfirm serve still running?";
const list = byId("exchanges");

export class ExchangeLog {
  #last = null;

  clear() {
    this.#last = null;
    list.replaceChildren();
  }

  add(method, request, { status, answer, isLost }) {
    const body = answer ?? {};
    // The countdowns differ in every poll, and say nothing new.
    const key = JSON.stringify([method, request, status, isLost, { ...body, ttl: null, code_ttl: null }]);
    if (key === this.#last?.key) {
      this.#last.count += 1;
    } else {
      this.#last = { key, count: 1, row: fromTemplate("exchange") };
      list.prepend(this.#last.row);
    }

    const { row, count } = this.#last;
    const fill = (part, text) => setText(row.querySelector(part), text);
    row.classList.toggle("error", body.result !== "ok");
    fill(".method", method);
    fill(".status", status ? String(status) : "—");
    row.classList.toggle("lost", isLost);
    fill(".gist", [request.resume && "resume →", gist(body), isLost && "· lost on the way"].filter(Boolean).join(" "));
    fill(".count", count > 1 ? `×${count}` : "");
    fill(".request", `POST /phoneconfirm/2/${method}\n${JSON.stringify(request, null, 2)}`);
    fill(".answer", status ? `HTTP ${status}\n${JSON.stringify(body, null, 2)}` : NO_ANSWER);
  }
}

function gist({ result, error, type, status, code_input_required, error_attempts }) {
  const attempts = error_attempts && `error_attempts ${error_attempts}`;
  return [error, type, status, code_input_required, attempts].filter(Boolean).join(" · ") || result || "no answer";
}
