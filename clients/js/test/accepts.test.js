// The loop against a scripted API, as an app meets it that gives `accepts`.

import assert from "node:assert/strict";
import { test } from "node:test";
import { CONFIRMED, EXPIRED, PHONE, STRANDED, lost, open, refused, scene, started } from "./scene.js";

const accepts = ["dial-in", "captcha", "details"];
const knowing = (t, script) => scene(t, script, { accepts: ["dial-in", "captcha"] });
const sent = (type, more) => ({ ...started(type), status: "sent", step: 0, wait: 60, next: "sms", ...more });
const undelivered = (more) => ({ ...STRANDED, reason: "undelivered", code_input_required: "no_code", ...more });
const PUSH = sent("sim-push", { code_input_required: "no_code", next: "call" });
const DIAL = sent("dial-in", { code_input_required: "no_code", dial: "+78005550100", next: null });
const WAITING = open(0, "no_code");
const CAPTCHA = refused("captcha_required", { site_key: "key", next: "dial-in" });

test("a service that knows no accepts leaves what it can't say unknown", async (t) => {
  const { made, shows } = await knowing(t, {});
  assert.deepEqual(made("confirm"), [{ phone: PHONE, accepts, resume: true }]);
  shows({ screen: "call", next: null, notice: null });
});

test("the wait ends with the window, if that is sooner", async (t) => {
  const { shows } = await knowing(t, { confirm: [sent("call")], verify: [{ ...open(), ttl: 35 }] });
  shows({ screen: "call", next: "sms", waitSeconds: 35 });
});

test("an earlier request is said to be one, and its wait goes on", async (t) => {
  const { app, pass, shows } = await knowing(t, { confirm: [sent("sms", { status: "resumed", wait: 20 })] });
  shows({ screen: "sms", notice: "alreadySent", waitSeconds: 20 });
  app.restore(app.getState());
  await pass();
  shows({ screen: "sms", notice: null, waitSeconds: 20 });
});

test("a request whose first answer was lost is not an earlier one", async (t) => {
  const { pass, shows } = await knowing(t, { confirm: [lost, sent("sms", { status: "resumed" })] });
  await pass(1);
  shows({ screen: "sms", notice: null });
});

test("a request that support has confirmed is done, with no push shown", async (t) => {
  const { calls, shows } = await knowing(t, { confirm: [{ ...PUSH, status: "confirmed" }] });
  shows({ screen: "done", requestId: "id" });
  assert.equal(calls.length, 1);
});

test("a second SMS whose answer was lost is recognised, and no third is asked for", async (t) => {
  const confirm = [sent("sms"), lost, sent("sms", { status: "resumed", step: 1, wait: 45 })];
  const { app, made, pass, shows } = await knowing(t, { confirm });
  await pass(60);
  app.tryAnotherWay();
  await pass(10);
  shows({ screen: "sms", messages: 2, notice: "sentAgain", busy: null, waitSeconds: 36 });
  assert.equal(made("confirm").filter(({ resume }) => !resume).length, 1);
});

test("a limit is named until it is over, past the request's end too", async (t) => {
  const limit = undelivered({ reason: "limit", timeout: 100, code_input_required: "6_digit_code", code_ttl: 30 });
  const { answers, pass, shows } = await knowing(t, { confirm: [limit, lost], verify: [EXPIRED] });
  shows({ screen: "support", limitedUntil: 100_000, takesCode: true, codeDigits: 6 });
  await pass(36);
  shows({ limitedUntil: 100_000, takesCode: false });
  answers.confirm = answers.verify = [refused("request_id_expired")];
  await pass(40);
  shows({ screen: "support", limitedUntil: 100_000 });
  await pass(32);
  shows({ screen: "support", limitedUntil: null });
});

test("when support lifts a limit the request goes on", async (t) => {
  const limit = undelivered({ reason: "limit", timeout: 9000 });
  const { pass, shows } = await knowing(t, { confirm: [limit, PUSH], verify: [WAITING] });
  await pass(4);
  shows({ screen: "push", stranded: false, limitedUntil: null });
});

test("starting again too soon says that nothing new was sent", async (t) => {
  const { app, answers, pass, shows } = await knowing(t, { confirm: [undelivered()] });
  shows({ screen: "support", notice: null });
  app.startAgain();
  await pass(10);
  shows({ screen: "support", notice: "alreadySent" });
  answers.confirm = [undelivered({ request_id: "newer" })];
  app.startAgain();
  await pass();
  shows({ screen: "support", requestId: "newer", notice: null });
});

test("a limit that stops another way leaves the code usable", async (t) => {
  const limit = undelivered({ reason: "limit", timeout: 100 });
  const { app, pass, shows } = await knowing(t, { confirm: [sent("call"), limit, sent("call")] });
  await pass(60);
  app.tryAnotherWay();
  await pass(2);
  shows({ screen: "call", stranded: true, takesCode: true, limitedUntil: 160_000 });
});

for (const [first, input, takesCode] of [
  [PUSH, "4_digit_code", true],
  [sent("sms"), "no_code", false],
]) {
  test(`at support after ${first.type}, the field follows the service's ${input}`, async (t) => {
    const confirm = [first, undelivered({ code_input_required: input })];
    const { shows } = await knowing(t, { confirm, verify: [EXPIRED] });
    shows({ screen: "support", takesCode });
  });
}

test("when a block is lifted the request goes on, but not for a hidden app", async (t) => {
  const { app, answers, pass, shows } = await knowing(t, { confirm: [undelivered()], verify: [EXPIRED] });
  await pass(8);
  app.setHidden(true);
  answers.confirm = [PUSH];
  await pass(30);
  shows({ screen: "support" });
  answers.verify = [WAITING];
  app.setHidden(false);
  await pass();
  shows({ screen: "push", stranded: false, next: "call", notice: null });
});

test("past the request's end support is still awaited, and only the user starts again", async (t) => {
  const ended = refused("request_id_expired");
  const { app, made, pass, shows } = await knowing(t, { confirm: [undelivered(), ended, PUSH], verify: [ended] });
  await pass(60);
  shows({ screen: "support" });
  app.startAgain();
  await pass();
  assert.deepEqual(made("confirm").slice(2), [{ phone: PHONE, accepts, resume: true }]);
});

test("back from the dialler, it has the provider asked at once", async (t) => {
  const script = { confirm: [DIAL, { ...DIAL, status: "confirmed" }], verify: [WAITING] };
  const { app, made, pass, shows } = await knowing(t, script);
  shows({ screen: "dial", dial: "+78005550100", takesCode: false, next: "support" });
  app.setHidden(true);
  await pass(5);
  app.setHidden(false);
  await pass();
  shows({ screen: "done" });
  assert.deepEqual(made("confirm")[1], { phone: PHONE, request_id: "id", accepts, resume: true });
});

test("a captcha waits for the user, and its token is sent until it has been heard", async (t) => {
  const confirm = [CAPTCHA, CAPTCHA, lost, PUSH];
  const { app, answers, made, pass, shows } = await knowing(t, { confirm, verify: [WAITING] });
  await pass(100);
  shows({ screen: "captcha", siteKey: "key", next: "dial-in", notice: null });
  app.passCaptcha("stale");
  await pass();
  shows({ screen: "captcha", notice: "captchaAgain" });
  app.passCaptcha("good");
  await pass(1);
  answers.verify = [EXPIRED, CONFIRMED];
  await pass(2);
  assert.deepEqual(
    made("confirm").map(({ captcha }) => captcha),
    [undefined, "stale", "good", "good", undefined],
  );
});

test("a wait that follows a captcha is shown at once, with no second captcha before it", async (t) => {
  const confirm = [CAPTCHA, refused("many_requests", { timeout: 30 }), CAPTCHA];
  const { app, pass, shows } = await knowing(t, { confirm });
  app.passCaptcha("good");
  await pass(5);
  shows({ screen: "wait", waitSeconds: 25 });
});

test("after three tokens have failed it goes on without a captcha", async (t) => {
  const { app, made, pass, shows } = await knowing(t, {
    confirm: [...Array(4).fill(CAPTCHA), DIAL],
    verify: [WAITING],
  });
  for (let tries = 0; tries < 3; tries += 1) {
    shows({ screen: "captcha" });
    app.passCaptcha("bad");
    await pass();
  }
  shows({ screen: "dial" });
  assert.deepEqual(made("confirm").at(-1), { phone: PHONE, accepts: ["dial-in", "details"], resume: true });
});

test("whoever can't pass the captcha asks without one, and after a wait may try it again", async (t) => {
  const tooMany = refused("many_requests", { timeout: 30 });
  const { app, made, pass, shows } = await knowing(t, { confirm: [CAPTCHA, tooMany, tooMany, CAPTCHA] });
  app.tryAnotherWay();
  await pass(2);
  shows({ screen: "wait" });
  await pass(31);
  shows({ screen: "captcha" });
  assert.deepEqual(
    made("confirm").map((body) => body.accepts),
    [accepts, ["dial-in", "details"], ["dial-in", "details"], accepts],
  );
});
