// The loop against real local stacks, through a bad network. tests/client/test_package.py starts the stacks.
// STACKS lists them as JSON: { name, url, windowsEnd, accepts }. Where no window ends, a journey's messages are known.

import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { Confirmation } from "phoneconfirm";
import { lossyProxy, MISHAPS } from "./lossy-proxy.js";
import { until } from "./until.js";

const inTurn = Object.keys(MISHAPS);
const NETWORKS = {
  "lost answers": (n) => (n % 2 ? "drops the answer" : "none"),
  "repeated calls": () => "repeats the call",
  "every mishap in turn": (n) => inTurn[n % inTurn.length],
};

const JOURNEYS = {
  "a double tap, and an accepted push": {
    messages: ["push"],
    async user(person) {
      person.app.start(person.phone);
      await person.sees("push");
      await person.handset("/push/accept", "POST");
    },
  },
  "the provider's own SMS, and a wrong code first": {
    handset: { on_push: "provider-sms" },
    messages: ["push", "push-sms"],
    async user(person) {
      await person.sees("sms");
      await person.entersWrongCode();
      assert.equal(person.app.getState().notice, "wrongCode");
      await person.entersCode();
    },
  },
  "a declined push, and a restart": {
    handset: { on_push: "decline" },
    messages: ["push", "fallback-sms"],
    async user(person) {
      await person.sees("sms");
      person.restartsApp();
      await person.sees("sms");
      await person.entersCode();
    },
  },
  "another way, tapped twice": {
    messages: ["push", "call"],
    async user(person) {
      await person.sees("push");
      for (let taps = 0; taps < 5 && person.app.getState().screen === "push"; taps++) {
        await until(person.app, { waitSeconds: 0 });
        person.app.tryAnotherWay();
        person.app.tryAnotherWay();
        await until(person.app, { busy: null });
      }
      await person.entersCode();
    },
  },
  "wrong codes until the channel changes": {
    handset: { faults: { push: "refuse" } },
    messages: ["call", "sms"],
    async user(person) {
      await person.sees("call");
      for (let left = 3; left > 0 && person.app.getState().attemptsLeft !== 0; left--) await person.entersWrongCode();
      await person.sees("sms");
      await person.entersCode();
    },
  },
  "nothing arrives": {
    handset: { faults: { call: "undelivered", sms: "refuse" } },
    messages: ["push", "call"],
    end: "support",
    async user(person) {
      await person.sees("push");
      await person.handset("/push/error", "POST");
    },
  },
};

let serial = 0;

class Person {
  phone = `7925${String(++serial).padStart(7, "0")}`;
  #wrongCodes = 0;

  constructor(stack, proxy) {
    this.stack = stack;
    this.options = { api: proxy.url, token: () => `user-${this.phone}`, pollSeconds: 0.7, accepts: stack.accepts };
    this.app = new Confirmation(this.options);
  }

  sees(screen) {
    return until(this.app, { screen });
  }

  async handset(path = "", method = "GET", body = undefined) {
    const url = `${this.stack.url}/_local/phones/${this.phone}${path}`;
    const answer = await fetch(url, { method, body: JSON.stringify(body) });
    assert.equal(answer.status, 200);
    return answer.json();
  }

  async code() {
    // The app can hear of an SMS a moment before it arrives.
    for (let looks = 0; looks < 300; looks++) {
      const { code } = (await this.handset()).messages.at(-1);
      if (code) return code;
      await sleep(200);
    }
    assert.fail("No code came");
  }

  async entersCode() {
    this.app.enterCode(await this.code());
  }

  async entersWrongCode() {
    this.app.enterCode(String(Number(await this.code()) + ++this.#wrongCodes + 10000).slice(-4));
    await until(this.app, { busy: null });
  }

  restartsApp() {
    const saved = JSON.stringify(this.app.getState());
    this.app.cancel();
    this.app = new Confirmation(this.options);
    this.app.restore(JSON.parse(saved));
  }
}

/** The kinds of message that were bought. */
async function travel(t, stack, network, { handset = {}, user, end = "done" }) {
  const proxy = await lossyProxy(stack.url, network);
  const person = new Person(stack, proxy);
  t.after(() => {
    person.app.cancel();
    proxy.close();
  });
  await person.handset("", "PATCH", handset);
  person.app.start(person.phone);
  await user?.(person);
  assert.match((await person.sees(end)).requestId, /^[0-9a-f-]{36}$/);
  return (await person.handset()).messages.map((message) => message.kind);
}

function journeysOn(stack) {
  for (const [networkName, network] of Object.entries(NETWORKS)) {
    if (stack.windowsEnd) {
      test(`${networkName}: every window ends`, async (t) => {
        // An app with no id can resume only an open window, and a slow machine may miss one this short.
        const afterFirstCall = (n) => (n === 1 ? "none" : network(n));
        const kinds = await travel(t, stack, afterFirstCall, { end: "support" });
        // Whether the push's own SMS goes out depends on who looks first.
        assert.match(kinds.join(), /^push,(fallback-sms,)?call,sms$/);
      });
      continue;
    }
    for (const [name, journey] of Object.entries(JOURNEYS)) {
      test(`${networkName}: ${name}`, async (t) => {
        assert.deepEqual(await travel(t, stack, network, journey), journey.messages);
      });
    }
  }
}

describe("journeys", { concurrency: true }, () => {
  for (const stack of JSON.parse(process.env.STACKS)) describe(stack.name, { concurrency: 3 }, () => journeysOn(stack));
});
