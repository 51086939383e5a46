// One number's way through the API. It makes one call at a time, so an old answer never overwrites a newer one.
//
// Any answer may be lost, so a call that has a cost is never simply repeated. `confirm` is repeated with `resume`,
// which sends nothing while a channel can succeed. `checkCode` is repeated only after `verify` shows no verdict.

import { codeField, nextWay, onNewMessage, onUndelivered, screenFor } from "./answers.js";
import { CallFailed } from "./api.js";
import type { Ability, Answer, Method, Refusal, Started, Undelivered } from "./api.js";
import { CUT_SHORT, type Line } from "./line.js";
import { BLANK, type FullState, type Notice } from "./state.js";
import type { Store } from "./store.js";
import { Verdicts, type Code } from "./verdicts.js";

/** How long to pause before the next call, in polls. */
const PAUSE = { none: 0, poll: 1, support: 4, hidden: 10, longestBackOff: 20 };
const TRIES_FOR_ANOTHER_WAY = 3;
const TRIES_AT_A_CAPTCHA = 3; // an invisible one asks nothing of the user, and would be tried without end
const ATTENDED_WAIT_SECONDS = 300; // after a longer wait the user has probably gone

export class Loop {
  /** The answer that named the present channel. */
  #send: Started | null = null;
  #hasAsked = false;
  /** The channel is over, or we can't be sure which one is running. */
  #mustResume = true;
  #asksLeft = 0;
  #windowSeconds = Infinity;
  #lateCodeEndsAt = Infinity;
  /** What `confirm` carries in answer to a captcha, until that has been heard. */
  #challenge: { captcha?: string; accepts?: readonly Ability[] } = {};
  #failedCaptchas = 0;
  #wasTurnedAway = false;
  #waitsUnattended = false;
  readonly #verdicts = new Verdicts();

  constructor(
    readonly line: Line,
    private readonly store: Store,
    private readonly accepts: () => readonly Ability[] | undefined,
    /** The request that the user has given up for a new one. The service gives it back while that is too soon. */
    private readonly leftRequestId: string | null,
  ) {}

  async run(): Promise<void> {
    for (let failures = 0; this.line.isOpen;) {
      let polls: number;
      try {
        polls = await this.#step();
        // A code that must go again keeps its back-off, though `verify` has answered in between.
        if (!this.#verdicts.due) failures = 0;
      } catch (error) {
        if (error === CUT_SHORT) continue;
        if (!(error instanceof CallFailed)) throw error;
        polls = this.#onFailure(error, ++failures);
      }
      await this.line.pause(this.line.hidden && polls ? Math.max(polls, PAUSE.hidden) : polls);
    }
  }

  enterCode(digits: string): void {
    if (this.#verdicts.code) return;
    if (digits === this.#verdicts.lastWrong) {
      // It passes through `busy` as any code does, which is what tells a screen to clear its field.
      this.#update({ busy: "code", notice: null });
      this.#update({ busy: null, notice: "wrongCode" });
      return;
    }
    this.#verdicts.code = { digits };
    this.#asksLeft = 0;
    this.#update({ busy: "code", notice: null });
    this.line.hurry();
  }

  tryAnotherWay(): void {
    this.#asksLeft = TRIES_FOR_ANOTHER_WAY;
    this.#update({ busy: "channel", notice: null });
    this.line.hurry();
  }

  /** With its token, or without: the service then offers what it has for an app that can show none. */
  leaveCaptcha(token?: string): void {
    this.#challenge = token ? { captcha: token } : { accepts: this.accepts()?.filter((word) => word !== "captcha") };
    this.#update({ screen: "sending", siteKey: null, next: null, notice: null });
    this.line.hurry();
  }

  /** The user is back, or the network is. `verify` only reads, where `confirm` asks the provider who has rung. */
  wake(): void {
    this.#mustResume ||= this.store.state.screen === "dial";
    this.line.hurry();
  }

  async #step(): Promise<number> {
    this.#dropWhatHasLapsed();
    const { screen, phone, requestId, waitSeconds } = this.store.state;
    const { code, due } = this.#verdicts;
    if (code) return due ? this.#checkCode(due) : this.#verify();
    // Nothing is bought for a user who isn't looking.
    if (this.line.hidden) return requestId ? this.#verify() : PAUSE.hidden;
    if (!this.#mustResume) return this.#asksLeft ? this.#askForAnotherWay() : this.#verify();
    if (screen === "captcha") return PAUSE.hidden;
    if (screen !== "wait") return this.#resume();
    if (waitSeconds) return PAUSE.poll;
    if (this.#waitsUnattended) return this.#end({ phone });
    this.#update({ screen: "sending" });
    return PAUSE.none;
  }

  #dropWhatHasLapsed(): void {
    if (performance.now() > this.#lateCodeEndsAt) this.#update({ takesCode: false });
    if (Date.now() > (this.store.state.limitedUntil ?? Infinity)) this.#update({ limitedUntil: null });
  }

  // confirm

  async #resume(): Promise<number> {
    const isUsersStart = !this.#hasAsked && !this.store.state.requestId;
    const answer = await this.#confirm({ resume: true });
    if (answer.result === "error") return this.#onRefusal(answer);
    const { screen, notice, busy } = this.store.state;
    const isSameSend = answer.type === this.#send?.type && answer.step === this.#send.step;
    if (isSameSend && screenFor(answer) === screen && answer.status !== "confirmed") {
      this.#update({ next: nextWay(answer) });
      if (busy === "channel" && !this.#asksLeft) this.#update({ busy: null, notice: "sameChannel" });
      return PAUSE.poll;
    }
    if (isUsersStart && answer.status === "resumed") return this.#onChannel(answer, "alreadySent");
    if (!this.#send || isSameSend || busy === "channel" || screen === "support") return this.#onChannel(answer);
    if (notice === "noAttempts" || notice === "uncheckedCode") return this.#onChannel(answer, notice);
    return this.#onChannel(answer, answer.type === this.#send.type ? null : "newChannel");
  }

  async #askForAnotherWay(): Promise<number> {
    this.#asksLeft -= 1;
    // Short of an `ok`, this call or a copy of it may still have changed the channel.
    this.#mustResume = true;
    const answer = await this.#confirm({});
    this.#asksLeft = 0;
    if (answer.result === "ok") return this.#onChannel(answer);
    if (answer.error === "many_requests") this.#update({ waitSeconds: answer.timeout });
    else if (answer.error !== "delivery_failed") return this.#onRefusal(answer);
    else this.#update({ ...onUndelivered(answer), busy: this.#verdicts.code && "code" });
    return PAUSE.none;
  }

  async #confirm(extra: object): Promise<Answer<"confirm">> {
    const { accepts = this.accepts(), ...captcha } = this.#challenge;
    const asked = accepts && { accepts: [...accepts, "details"] };
    this.#hasAsked = true;
    const answer = await this.#call("confirm", { phone: this.store.state.phone, ...asked, ...captcha, ...extra });
    if (answer.result === "ok") {
      this.#challenge = {};
      this.#mustResume = this.#wasTurnedAway = false;
      this.#verdicts.count = null;
    }
    return answer;
  }

  /** A new message is on its way, and gets its time to arrive before another can be asked for. */
  #onChannel(answer: Started, notice: FullState["notice"] = null): number {
    const { state } = this.store;
    if (answer.status === "confirmed") return this.#succeed(answer.request_id);
    const isSentAgain = answer.type === this.#send?.type && answer.step !== this.#send.step;
    this.#send = answer;
    this.#windowSeconds = this.#lateCodeEndsAt = Infinity;
    this.#asksLeft = 0;
    this.#verdicts.lastWrong = "";
    this.#update({
      ...onNewMessage(answer, state),
      busy: this.#verdicts.code && "code",
      notice: notice ?? (isSentAgain ? "sentAgain" : null),
    });
    return PAUSE.none;
  }

  // verify and checkCode

  async #verify(): Promise<number> {
    const answer = await this.#call("verify", {});
    if (answer.result === "error") {
      if (this.#verdicts.code) this.#update({ attemptsLeft: null });
      this.#settleCode(this.#verdicts.read(null));
      return this.#onRefusal(answer);
    }
    const { screen, requestId, waitSeconds } = this.store.state;
    if (answer.status === "confirmed") return this.#succeed(requestId);

    // A new message has gone out. It may be the push's SMS, or a channel that another tab began: only `confirm` tells.
    const isNew = answer.ttl > this.#windowSeconds || (screen === "push" && answer.code_input_required !== "no_code");
    if (isNew && screen !== "support") this.#mustResume = true;
    this.#windowSeconds = answer.ttl;
    // The next channel comes when the window ends, and a call's is shorter than the wait.
    if (this.accepts() && answer.ttl < waitSeconds && screen !== "wait") this.#update({ waitSeconds: answer.ttl });

    const attemptsLeft = answer.max_attempts - answer.error_attempts;
    const takesLateCode = screen === "support" && attemptsLeft > 0 && answer.code_input_required !== "no_code";
    this.#update({ attemptsLeft, ...(takesLateCode && codeField(answer.code_input_required)) });
    this.#settleCode(this.#verdicts.read(answer.error_attempts));
    // checkCode says this too, but its answer may have been lost.
    if (attemptsLeft <= 0) return this.#onRefusal({ result: "error", error: "max_attempts_check_code" });
    return this.#nextPoll();
  }

  async #checkCode(code: Code): Promise<number> {
    code.offered = true;
    const answer = await this.#call("checkCode", { code: code.digits });
    if (answer.result === "ok") {
      code.judgedAt = performance.now();
      return PAUSE.none;
    }
    const isLate = answer.error !== "check_code_failed";
    this.#settleCode(isLate ? "lateCode" : "uncheckedCode");
    if (isLate && this.store.state.screen === "support") this.#update({ takesCode: false });
    return this.#onRefusal(answer);
  }

  #settleCode(notice: Notice | null): void {
    if (!notice) return;
    this.#verdicts.code = null;
    this.#update({ busy: null, notice });
  }

  #nextPoll(): number {
    if (this.#verdicts.code) return this.#verdicts.code.offered ? PAUSE.poll : PAUSE.none;
    if (this.store.state.screen === "support") return PAUSE.support;
    return (this.#mustResume || this.#asksLeft) && !this.line.hidden ? PAUSE.none : PAUSE.poll;
  }

  // What each error asks of an app

  #onRefusal(refusal: Refusal): number {
    const { screen, phone, stranded, takesCode } = this.store.state;
    switch (refusal.error) {
      case "max_attempts_check_code":
        this.#update({ attemptsLeft: 0, notice: "noAttempts", takesCode: takesCode && screen !== "support" });
        return this.#leaveChannel();

      case "verify_expired":
      case "check_code_failed":
        return this.#leaveChannel();

      case "delivery_failed":
        return this.#onUndelivered(refusal);

      case "captcha_required":
        return this.#onCaptcha(refusal.site_key, refusal.next ?? null);

      case "many_requests":
        return this.#wait(refusal.timeout);

      case "request_id_expired":
        // Support can confirm a request for days after its end. Anyone else starts again, by a tap of their own.
        return stranded ? this.#awaitSupport({ takesCode: false }) : this.#end({ phone, notice: "expired" });

      case "request_id_not_found":
        return this.#end({ notice: "expired" });

      default:
        throw new CallFailed("rejected", `Unknown error ${(refusal as Refusal).error}`);
    }
  }

  #onCaptcha(siteKey: string, next: FullState["next"]): number {
    const hasFailed = Boolean(this.#challenge.captcha);
    if (hasFailed && ++this.#failedCaptchas % TRIES_AT_A_CAPTCHA === 0) this.leaveCaptcha();
    else this.#update({ screen: "captcha", siteKey, next, notice: hasFailed ? "captchaAgain" : null });
    return PAUSE.poll;
  }

  #wait(seconds: number): number {
    this.#waitsUnattended = seconds > ATTENDED_WAIT_SECONDS;
    // Another call, perhaps a copy of ours, may be sending or judging, and be done long before the time that is named.
    const mayEndEarly = !this.#wasTurnedAway || (this.store.state.requestId !== null && !this.#waitsUnattended);
    this.#wasTurnedAway = true;
    // A captcha's token is spent by now, and asking again would only bring another captcha.
    if (mayEndEarly && !this.#challenge.captcha) return PAUSE.poll;
    this.#challenge = {};
    this.#update({ screen: "wait", waitSeconds: seconds, takesCode: false, notice: null });
    return PAUSE.poll;
  }

  #leaveChannel(): number {
    this.#mustResume ||= this.store.state.screen !== "support";
    return this.#nextPoll();
  }

  #onUndelivered(refusal: Undelivered): number {
    const { requestId, takesCode, attemptsLeft } = this.store.state;
    const { code_input_required: input, code_ttl = Infinity, reason } = refusal;
    this.#challenge = {};
    this.#lateCodeEndsAt = performance.now() + code_ttl * 1000;
    const field = input ? codeField(input) : { takesCode: takesCode && attemptsLeft !== 0 };
    const isGivenBack = refusal.request_id === this.leftRequestId && !requestId;
    const changes = { ...onUndelivered(refusal), ...field, ...(isGivenBack && { notice: "alreadySent" as const }) };
    // Only `confirm` finds out that support has lifted a block or a limit.
    return this.#awaitSupport(changes, { resumes: reason !== undefined });
  }

  #awaitSupport(changes: Partial<FullState>, { resumes = false } = {}): number {
    const isNew = this.store.state.screen !== "support";
    this.#mustResume = resumes;
    this.#asksLeft = 0;
    this.#update({
      ...(isNew && { notice: null, attemptsLeft: null }),
      screen: "support",
      stranded: true,
      waitSeconds: 0,
      busy: this.#verdicts.code && "code",
      ...changes,
    });
    return this.#nextPoll();
  }

  #onFailure({ trouble, message }: CallFailed, failures: number): number {
    this.#update({ trouble, detail: message });
    if (trouble === "offline" || trouble === "unavailable") {
      // By chance, so that apps that lost the service together don't come back together.
      return Math.min(2 ** (failures - 1), PAUSE.longestBackOff) * (1 - Math.random() / 2);
    }
    return this.#end({ ...this.store.state, screen: "failed", takesCode: false, busy: null, waitSeconds: 0 });
  }

  #succeed(requestId: string | null): number {
    return this.#end({ screen: "done", phone: this.store.state.phone, requestId });
  }

  #end(state: Partial<FullState>): number {
    this.#update({ ...BLANK, ...state });
    this.line.close();
    return PAUSE.none;
  }

  async #call<M extends Method>(method: M, fields: object): Promise<Answer<M>> {
    const answer = await this.line.call(method, { ...fields, request_id: this.store.state.requestId ?? undefined });
    this.#update({ trouble: null, detail: null });
    return answer;
  }

  /** Once the line is closed, the store may be another number's. */
  #update(changes: Partial<FullState>): void {
    if (this.line.isOpen) this.store.update(changes);
  }
}
