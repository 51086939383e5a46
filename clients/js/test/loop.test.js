// The loop against a scripted API, as an app meets it that gives no `accepts`.

import assert from "node:assert/strict";
import { test } from "node:test";
import { Confirmation } from "phoneconfirm";
import {
  CONFIRMED,
  EXPIRED,
  OK,
  PHONE,
  STRANDED,
  http,
  lost,
  open,
  refused,
  scene,
  silence,
  started,
} from "./scene.js";

test("a 401 refreshes the token once, and a second one waits for retry", async (t) => {
  const { app, made, pass, shows } = await scene(t, { confirm: [http(401), http(401), http(401), started("call")] });
  await pass(60);
  assert.deepEqual(made("confirm", "token"), ["Bearer stale", "Bearer fresh"]);
  shows({ screen: "failed", trouble: "unauthorized" });
  app.retry();
  await pass();
  shows({ screen: "call", trouble: null });
});

test("with nobody signed in, nothing is called", async (t) => {
  const { calls, shows } = await scene(t, {}, { token: () => null });
  shows({ screen: "failed", trouble: "unauthorized" });
  assert.deepEqual(calls, []);
});

test("a wrong address is not retried, and the cause is kept", async (t) => {
  const { calls, pass, shows } = await scene(t, { confirm: [http(404)] });
  await pass(60);
  shows({ screen: "failed", trouble: "rejected", detail: "HTTP 404 why" });
  assert.equal(calls.length, 1);
});

for (const [trouble, answer] of [
  ["unavailable", http(503)],
  ["offline", lost],
]) {
  test(`while ${trouble} it backs off, and always resumes`, async (t) => {
    const { made, pass, shows } = await scene(t, { confirm: [answer] });
    await pass(71);
    shows({ screen: "sending", trouble });
    assert.deepEqual(made("confirm", "second"), [0, 1, 3, 7, 15, 31, 51, 71]);
    assert.deepEqual(made("confirm"), Array(8).fill({ phone: PHONE, resume: true }));
  });
}

test("a token that never comes is given up on", async (t) => {
  const tokens = [silence(), "token"];
  const { pass, shows } = await scene(t, {}, { token: () => tokens.shift() ?? "token" });
  await pass(36);
  shows({ screen: "call" });
});

test("a hidden app polls slowly and buys nothing, and goes on at once on return", async (t) => {
  const { app, answers, made, pass, shows } = await scene(t, { confirm: [started("call"), started("sms")] });
  app.setHidden(true);
  answers.verify = [EXPIRED];
  await pass(25);
  assert.deepEqual(made("verify", "second"), [0, 1, 11, 21]);
  answers.verify = [open()];
  app.setHidden(false);
  await pass();
  assert.deepEqual(made("confirm", "second"), [0, 25]);
  shows({ screen: "sms", notice: "newChannel" });
});

test("in a browser it sees a hidden tab by itself", async (t) => {
  globalThis.document = Object.assign(new EventTarget(), { hidden: false });
  t.after(() => delete globalThis.document);
  const { made, pass } = await scene(t, {});
  globalThis.document.hidden = true;
  await pass(15);
  globalThis.document.hidden = false;
  globalThis.document.dispatchEvent(new Event("visibilitychange"));
  await pass(1);
  assert.deepEqual(made("verify", "second"), [0, 1, 11, 15, 16]);
});

test("the wait runs on the monotonic clock, whatever the date does", async (t) => {
  const { app, made, pass, shows } = await scene(t, {});
  t.mock.method(Date, "now", () => 4e12);
  await pass(59);
  shows({ waitSeconds: 1 });
  app.tryAnotherWay();
  await pass(1);
  shows({ waitSeconds: 0 });
  assert.equal(made("confirm").length, 1);
});

test("ok is no verdict: a code stays busy until verify gives one", async (t) => {
  const { app, pass, shows } = await scene(t, { verify: [open(), open(), open(), CONFIRMED] });
  app.enterCode("1234");
  await pass(1);
  shows({ screen: "call", busy: "code", notice: null });
  await pass(1);
  shows({ screen: "done", phone: PHONE, requestId: "id", busy: null });
});

test("a wrong code costs one attempt, though its answer is lost and it is entered again and again", async (t) => {
  const { app, made, pass, shows } = await scene(t, { checkCode: [lost, OK], verify: [open(), open(1), open(2)] });
  app.enterCode("1111");
  await pass(1);
  shows({ notice: "wrongCode", attemptsLeft: 2 });
  for (let times = 0; times < 2; times++) {
    app.enterCode("2222");
    app.enterCode("2222");
    await pass();
    shows({ notice: "wrongCode", attemptsLeft: 1, busy: null });
  }
  assert.deepEqual(
    made("checkCode").map(({ code }) => code),
    ["1111", "2222"],
  );
});

test("a code that gets 503 backs off too, though verify answers", async (t) => {
  const { app, made, pass } = await scene(t, { checkCode: [http(503)] });
  app.enterCode("1234");
  await pass(31);
  assert.deepEqual(made("checkCode", "second"), [0, 1, 3, 7, 15, 31]);
});

for (const [first, next, nextAnswer] of [
  [started("sim-push", "no_code"), "call", open()],
  [started("call"), "sms", { ...open(), ttl: 90 }],
]) {
  test(`when another tab moves from ${first.type} to ${next}, this one follows and buys nothing`, async (t) => {
    const script = { confirm: [first, started(next)], verify: [open(0, first.code_input_required), nextAnswer] };
    const { made, pass, shows } = await scene(t, script);
    await pass(10);
    shows({ screen: next });
    assert.deepEqual(made("confirm").slice(1), [{ phone: PHONE, request_id: "id", resume: true }]);
  });
}

test("a code does not wait behind a poll that hangs", async (t) => {
  const { app, pass, shows } = await scene(t, { verify: [open(), silence, CONFIRMED] });
  await pass(2);
  app.enterCode("1234");
  await pass();
  shows({ screen: "done" });
});

test("after a lost answer, another way is asked for again only if the channel has not changed", async (t) => {
  const confirm = [started("call"), lost, started("call"), lost, started("sms")];
  const { app, made, pass, shows } = await scene(t, { confirm });
  await pass(60);
  app.tryAnotherWay();
  await pass(10);
  shows({ screen: "sms", busy: null, notice: null });
  assert.deepEqual(
    made("confirm").map(({ resume }) => resume),
    [true, undefined, true, undefined, true],
  );
});

test("asking past the last channel offers support, and leaves its code usable", async (t) => {
  const { app, pass, shows } = await scene(t, { confirm: [started("sms"), STRANDED, started("sms")] });
  await pass(60);
  app.tryAnotherWay();
  await pass(2);
  shows({ screen: "sms", stranded: true, takesCode: true, busy: null, notice: null });
});

test("at support a late code is still offered, until the service says that it is dead", async (t) => {
  const script = { confirm: [started("sms"), STRANDED], verify: [EXPIRED], checkCode: [OK, EXPIRED] };
  const { app, pass, shows } = await scene(t, script);
  shows({ screen: "support", takesCode: true });
  app.enterCode("1111");
  await pass();
  shows({ notice: "wrongCode", takesCode: true });
  app.enterCode("2222");
  await pass();
  shows({ screen: "support", notice: "lateCode", takesCode: false });
});

test("support's word is waited for past the request's end", async (t) => {
  const { answers, made, pass, shows } = await scene(t, {
    confirm: [STRANDED],
    verify: [refused("request_id_expired")],
  });
  await pass(12);
  shows({ screen: "support", requestId: "id", takesCode: false });
  answers.verify = [CONFIRMED];
  await pass(4);
  shows({ screen: "done", stranded: false });
  assert.deepEqual(made("verify", "second"), [4, 8, 12, 16]);
});

test("an expired request is not started again without the user", async (t) => {
  const { calls, pass, shows } = await scene(t, { verify: [refused("request_id_expired")] });
  await pass(60);
  shows({ screen: "number", phone: PHONE, requestId: null, notice: "expired" });
  assert.equal(calls.length, 2);
});

for (const [timeout, screen] of [
  [30, "call"],
  [400, "number"],
]) {
  test(`a wait of ${timeout} s leads to the ${screen} screen`, async (t) => {
    const tooMany = refused("many_requests", { timeout });
    const { pass, shows } = await scene(t, { confirm: [tooMany, tooMany, started("call")] });
    await pass(11);
    shows({ screen: "wait", waitSeconds: timeout - 10 });
    await pass(timeout);
    shows({ screen });
  });
}

test("an account that is blocked in mid-request is shown its wait, and stops calling", async (t) => {
  const confirm = [started("call"), refused("many_requests", { timeout: 3600 })];
  const { calls, pass, shows } = await scene(t, { confirm, verify: [EXPIRED] });
  await pass(60);
  shows({ screen: "wait", waitSeconds: 3541, takesCode: false });
  assert.equal(calls.length, 4);
});

test("cancel ends the calls, and a late answer changes nothing", async (t) => {
  let answer;
  const { app, calls, pass, shows } = await scene(t, { confirm: [() => new Promise((resolve) => (answer = resolve))] });
  app.cancel();
  answer(Response.json(started("call")));
  await pass(60);
  shows({ screen: "number", requestId: null });
  assert.equal(calls.length, 1);
});

test("a number that is taken back at once is not called", async (t) => {
  const { app, made, pass } = await scene(t, {});
  app.start("+79260000000");
  app.cancel();
  await pass(10);
  assert.deepEqual(made("confirm"), [{ phone: PHONE, resume: true }]);
});

test("a bad number, and a saved state with no id, call nothing", async (t) => {
  const { app, calls, pass, shows } = await scene(t, {});
  app.start("12345");
  shows({ screen: "number", notice: "badNumber" });
  for (const saved of [null, "junk", { phone: 7 }, { phone: PHONE }]) app.restore(saved);
  await pass(10);
  shows({ screen: "number", phone: PHONE });
  assert.equal(calls.length, 2);
});

test("listeners get each change until they leave", async (t) => {
  const { app, pass } = await scene(t, {});
  const seen = [];
  const unsubscribe = app.subscribe(({ waitSeconds }) => seen.push(waitSeconds));
  await pass(2);
  unsubscribe();
  await pass(2);
  assert.deepEqual(seen, [59, 58]);
});

test("options that can't work are named", () => {
  assert.throws(() => new Confirmation({ token: () => "t" }), /api must be/);
  assert.throws(() => new Confirmation({ api: "/phoneconfirm", token: "t" }), /token must be a function/);
  assert.throws(() => new Confirmation({ api: "/phoneconfirm", token: () => "t", pollSeconds: 0 }), /pollSeconds/);
  assert.throws(() => new Confirmation({ api: "/phoneconfirm", token: () => "t", accepts: "captcha" }), /accepts/);
});

test("a code is as long as the answer says", async (t) => {
  const { app, made, pass, shows } = await scene(t, { confirm: [started("sms", "6_digit_code")] });
  app.enterCode("1234");
  shows({ codeDigits: 6, notice: "badCode" });
  app.enterCode("Код 012345, до 2027 года");
  await pass();
  assert.deepEqual(made("checkCode"), [{ code: "012345", request_id: "id" }]);
});

test("a late code keeps its length through a restart", async (t) => {
  const { app, pass, shows } = await scene(t, { confirm: [STRANDED], verify: [EXPIRED] });
  app.restore({ ...app.getState(), takesCode: true, codeDigits: 6 });
  await pass();
  shows({ screen: "support", takesCode: true, codeDigits: 6 });
});

test("at support a code is offered when verify says that one is awaited", async (t) => {
  const { pass, shows } = await scene(t, { confirm: [STRANDED] });
  await pass(4);
  shows({ screen: "support", takesCode: true });
});

for (const [answer, stranded] of [
  [started("sim-push", "no_code"), false],
  [started("sms"), true],
]) {
  test(`after a restart on ${answer.type}, support is ${stranded ? "still" : "no longer"} offered`, async (t) => {
    const script = { confirm: [answer], verify: [open(0, answer.code_input_required)] };
    const { app, pass, shows } = await scene(t, script);
    app.restore({ phone: PHONE, requestId: "id", stranded: true });
    await pass();
    shows({ stranded });
  });
}
