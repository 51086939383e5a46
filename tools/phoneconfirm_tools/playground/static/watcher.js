// Looks behind the API, as no real app can: at one number's simulated handset, and at its stored request.

import { send } from "./http.js";

const LOOK_MILLISECONDS = 500;

export class Watcher {
  #requestId = null;
  #path;
  #onHandset;
  #onStages;
  #stopped = false;
  #isOver = false;

  constructor({ phone, faults, onHandset, onStages }) {
    this.phone = phone;
    /** Settles once every change of the faults has arrived. They arrive in the order made. */
    this.ready = Promise.resolve();
    this.#path = `/_local/phones/${encodeURIComponent(phone)}`;
    this.#onHandset = onHandset;
    this.#onStages = onStages;
    this.setFaults(faults);
    this.#watch();
  }

  setFaults(faults) {
    this.ready = this.ready.then(() => send("PATCH", this.#path, { faults }));
  }

  answerPush(action) {
    return send("POST", `${this.#path}/push/${action}`);
  }

  dial() {
    return send("POST", `${this.#path}/dial`);
  }

  /** A request that is over is looked at once more, so that the outcome is shown. */
  follow(requestId, isOver) {
    this.#requestId = requestId;
    this.#isOver = isOver;
  }

  stop() {
    this.#stopped = true;
  }

  async #watch() {
    for (let sawOutcome = false; !this.#stopped; await pause()) {
      if (sawOutcome && this.#isOver) continue;
      sawOutcome = this.#isOver;
      const requestId = this.#requestId;
      const handset = bodyIfOk(await send("GET", this.#path));
      const progress = requestId && bodyIfOk(await send("GET", `/_local/requests/${requestId}`));
      if (this.#stopped) return;
      if (handset) this.#onHandset(handset);
      if (progress) this.#onStages(progress.stages, requestId);
    }
  }
}

const bodyIfOk = ({ status, body }) => (status === 200 ? body : null);
const pause = () => new Promise((resolve) => setTimeout(resolve, LOOK_MILLISECONDS));
