// A scripted API, on a clock that the test moves.

import assert from "node:assert/strict";
import { setImmediate as settle } from "node:timers/promises";
import { Confirmation } from "phoneconfirm";

export const PHONE = "+79261234567";
export const started = (type, code = "4_digit_code") => ({
  result: "ok",
  request_id: "id",
  type,
  code_input_required: code,
  timeout: 60,
});
export const open = (wrong = 0, code = "4_digit_code") => ({
  result: "ok",
  status: "unconfirmed",
  code_input_required: code,
  error_attempts: wrong,
  max_attempts: 3,
  ttl: 50,
});
export const refused = (error, more) => ({ result: "error", error, ...more });
export const http = (status) => () => Response.json({ result: "error", message: "why" }, { status });
export const lost = () => Promise.reject(new TypeError("fetch failed"));
export const silence = () => new Promise(() => {});
export const OK = { result: "ok" };
export const CONFIRMED = { ...open(), status: "confirmed" };
export const EXPIRED = refused("verify_expired");
export const STRANDED = refused("delivery_failed", { request_id: "id" });

/** Each method gives its answers in turn, and then its last one again. The app has been started. */
export async function scene(t, script, options) {
  let now = 0;
  t.mock.timers.enable({ apis: ["setTimeout"] });
  t.mock.method(performance, "now", () => now);
  t.mock.method(Date, "now", () => now);
  t.mock.method(Math, "random", () => 0);
  const answers = { confirm: [started("call")], verify: [open()], checkCode: [OK], ...script };
  const calls = [];
  const app = new Confirmation({
    api: "https://api.test/phoneconfirm/",
    token: ({ refresh }) => (refresh ? "fresh" : "stale"),
    pollSeconds: 1,
    async fetch(url, { body, headers, signal }) {
      signal.throwIfAborted();
      const method = url.replace("https://api.test/phoneconfirm/2/", "");
      calls.push({ method, second: now / 1000, token: headers.Authorization, body: JSON.parse(body) });
      const answer = answers[method].length > 1 ? answers[method].shift() : answers[method][0];
      return typeof answer === "function" ? answer() : { status: 200, json: async () => answer };
    },
    ...options,
  });
  t.after(app.cancel);
  const pass = async (seconds = 0) => {
    for (await settle(); seconds > 0; seconds -= 1) {
      now += 1000;
      t.mock.timers.tick(1000);
      await settle();
    }
  };
  app.start(PHONE);
  await pass();
  return {
    app,
    answers,
    calls,
    pass,
    made: (method, field = "body") => calls.filter((call) => call.method === method).map((call) => call[field]),
    shows(fields) {
      assert.deepEqual(app.getState(), { ...app.getState(), ...fields });
    },
  };
}
