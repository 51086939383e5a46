"""Each guard, a way to break it, and the proof that must then fail. break_guards.py runs them."""

from typing import NamedTuple


class Guard(NamedTuple):
    name: str
    proof: str  # test_<proof>.py
    file: str
    sound: str
    broken: str


ASKING, LEASES, CLOSING, CODES, RECORDING, REPORTS, WAKING = (
    f"rules/transitions/{job}.py" for job in ("asking", "leases", "closing", "codes", "sending", "reports", "waking")
)
LIMITS, POLICY, VIEWS = "rules/limits.py", "rules/policy.py", "rules/views.py"
ALLOWANCES, SENDING, ESCALATE = "usecases/allowances.py", "usecases/sending.py", "usecases/escalate.py"
MACHINE, INTERRUPTIONS, SWEEP, WAYS_IN = "state_machine", "interruptions", "fault_sweep", "more_ways_in"
PURPOSES = "purposes"

# fmt: off
GUARDS = [
    # Only the holder confirms
    Guard("a code must match", MACHINE, CODES, "if ours and right:", "if ours and right is not None:"),
    Guard("a request is its owner's", MACHINE, VIEWS, " or request.owner != owner", ""),
    Guard("earlier codes are dead", MACHINE, CODES,
          "matches(ours.hash, ours.send.step) if ours else False",
          "any(matches(m.code_hash, s.step) for s in request.sends for m in s.messages if m.code_hash)"),
    Guard("only a passed push confirms", MACHINE, REPORTS,
          "if report.state is State.PASSED:", "if report.state in (State.PASSED, State.CODE_SENT):"),
    Guard("the provider must pass its code", MACHINE, CODES,
          "if verdict is Verdict.PASSED:", "if verdict is not Verdict.WRONG:"),
    Guard("only status 1 passes a push", "any_reply", "providers/smsaero.py",
          "if status == _PASSED:\n        return Report",
          "if status in (_PASSED, None):\n        return Report"),
    Guard("a confirmation stays", MACHINE, CLOSING,
          "    return replace(request, confirmation=redeemed),", "    return replace(request, confirmation=None),"),
    Guard("a proof is given once", INTERRUPTIONS, CLOSING, "if confirmation.redeemed:", "if False:"),

    # Three guesses
    Guard("three attempts", MACHINE, CODES,
          "return send if send.attempts_used < MAX_ATTEMPTS", "return send if send.attempts_used <= MAX_ATTEMPTS"),
    Guard("an attempt is reserved before the provider is asked", INTERRUPTIONS, CODES,
          "return send if send.attempts_used < MAX_ATTEMPTS", "return send if send.wrong_codes < MAX_ATTEMPTS"),
    Guard("a lost verdict keeps its attempt", MACHINE, CODES,
          "attempt.number)\n    return _fail_check(request, send)",
          "attempt.number)\n    return _fail_check(request, replace(send, attempts_used=send.wrong_codes))"),
    Guard("a code in flight is not judged", INTERRUPTIONS, "rules/request.py",
          "last.code_hash if last.may_have_arrived else None", "last.code_hash"),
    Guard("a lost race is decided again", MACHINE, "usecases/records.py", "if rival is None:", "if True:"),
    Guard("DynamoDB checks the version", "races", "aws/dynamodb.py", "#version = :before", "#version >= :before"),

    # One message
    Guard("the workflow respects a lease", INTERRUPTIONS, WAKING,
          "    if request.lease:\n        return request, None\n", ""),
    Guard("the app waits for the workflow's lease", INTERRUPTIONS, ASKING,
          "    if request.lease:\n        return request, Job.WAIT\n    if send and needs", "    if send and needs"),
    Guard("a send is called off by a confirmation", INTERRUPTIONS, LEASES,
          "now < lease.until and request.is_pending(now)", "now < lease.until"),
    Guard("a send in doubt is not repeated", MACHINE, "usecases/provider_calls.py",
          'tries = 2 if getattr(provider, "repeats_safely", False) else 1', "tries = 2"),
    Guard("a send in doubt is no refusal", MACHINE, "usecases/provider_calls.py",
          "if not (result.may_have_acted or doubt):", "if True:"),
    Guard("a dead function's send may be out", SWEEP, LEASES,
          "Report(State.UNKNOWN, _SENDER_DIED)", "Report(State.REFUSED, _SENDER_DIED)"),
    Guard("one fallback SMS", MACHINE, WAKING,
          "if send.expects_code or not policy", "if not policy"),
    Guard("a fallback starts the wait", INTERRUPTIONS, RECORDING,
          "request = replace(request, answered_at=now)", "pass"),

    # Limits
    Guard("a refund lifts no other call's wait", INTERRUPTIONS, LIMITS, "= is_last_written and ", "= "),
    Guard("sends to a number", MACHINE, LIMITS, "if len(sends) >= most else", "if len(sends) > most else"),
    Guard("a number's sends count for a whole day", MACHINE, LIMITS,
          "self.sends if at > now - DAY", "self.sends if at > now - HOUR"),
    Guard("the wait between requests", MACHINE, LIMITS, "if wait > 0:", "if False:"),
    Guard("requests by an account", MACHINE, LIMITS, "policy.requests_per_account_per_day", "10**6"),
    Guard("requests from an address", MACHINE, LIMITS, "policy.requests_per_ip_per_hour", "10**6"),
    Guard("the ceiling", MACHINE, LIMITS, "policy.sends_per_hour", "policy.sends_per_hour + 1"),
    Guard("the ceiling counts a fallback", MACHINE, ALLOWANCES,
          "ceiling = [] if request.test else", "ceiling = [] if request.test or ledger == before else"),
    Guard("a send in doubt is not refunded", MACHINE, SENDING,
          "if state is not State.REFUSED:\n            permit", "if state is State.PENDING:\n            permit"),
    Guard("a send that failed with an id is not refunded", MACHINE, SENDING,
          "if state is not State.REFUSED:\n            permit",
          "if state not in (State.REFUSED, State.FAILED):\n            permit"),
    Guard("a callback needs its key", "races", ESCALATE,
          'hmac.compare_digest(send.callback_hash or "", offered)', "send.callback_hash"),
    Guard("callbacks have a budget", "races", REPORTS, " and send.callbacks_heeded < budget", ""),

    Guard("a refused call gives its place in the ledger back", INTERRUPTIONS, ALLOWANCES,
          "limits.withdraw(latest, request, now, before)", "latest"),
    Guard("a place that may be given back refuses nobody", INTERRUPTIONS, ALLOWANCES,
          "(ledger := _settled(context, request, after)) == after", "True"),

    Guard("a slow call that is taken for dead never sends", INTERRUPTIONS, ALLOWANCES,
          "rival or context.requests.save(erasure.tombstone(rival_id, context.clock.time()))", "rival"),
    Guard("a call that failed keeps no retry waiting", "retries", ALLOWANCES,
          "ledger if request.version else _without_failed(", "ledger if True else _without_failed("),
    Guard("only an idle lease is taken over", "retries", ASKING,
          "not lease.by_service and is_idle(request) and now", "not lease.by_service and now"),

    # Resuming, waiting, and the options
    Guard("only its own account resumes a request", MACHINE, "usecases/resuming.py",
          "views.visible_to(owner, stored, ", "views.visible_to(stored and stored.owner, stored, "),
    Guard("a double tap finds its twin", INTERRUPTIONS, "usecases/confirm.py", "if twin and (", "if False and ("),
    Guard("a code waits for its send", INTERRUPTIONS, CODES, "return is_sending or (", "return ("),
    Guard("a code waits for the last verdict", INTERRUPTIONS, CODES,
          " or (not send.failed and now < send.judging_until)", ""),
    Guard("a request has one code", MACHINE, "usecases/codes.py", "if request.one_code is None:", "if True:"),
    Guard("the one code dies", INTERRUPTIONS, CODES,
          "return now < newest.sent_at + request.one_code.life_seconds", "return True"),
    Guard("a send that may be refunded has no attempts", INTERRUPTIONS, CODES,
          "if send.message.state is State.SENDING:", "if False:"),
    Guard("no channel is bought for someone who has left", SWEEP, WAKING,
          "policy.send_unattended or _was_declined(request, job)", "True"),
    Guard("only a declined push is followed unasked", MACHINE, WAKING,
          " and request.current.message.state is State.DECLINED", ""),
    Guard("an account's share of a number", MACHINE, LIMITS, "in (by_account, by_address)", "in (by_address,)"),
    Guard("an address's share of a number", MACHINE, LIMITS, "in (by_account, by_address)", "in (by_account,)"),

    # Dial-in, and sending again
    Guard("dial-in: only status 401 confirms", "any_reply", "providers/smsru.py",
          "if status == _RANG:", "if status in (_RANG, None):"),
    Guard("dial-in: a number has one open check", WAYS_IN, LIMITS, "        if open_check:\n", "        if False:\n"),
    Guard("dial-in: a check is open for five minutes", WAYS_IN, "providers/smsru.py",
          "exclusive_seconds=5 * 60", "exclusive_seconds=4 * 60"),
    Guard("dial-in: a check whose answer was lost is open", WAYS_IN, SENDING,
          "if state is not State.REFUSED:\n            permit",
          "if state is not State.REFUSED and (permit.is_paid or state is not State.UNKNOWN):\n            permit"),
    Guard("dial-in: erasing leaves a check open", WAYS_IN, "rules/erasure.py",
          "replace(ledger, unblocks=unblocks)", "replace(ledger, unblocks=unblocks, open_check=None)"),
    Guard("dial-in: only its own call closes a check", WAYS_IN, LIMITS, " and ledger.open_check[0] in passed", ""),
    Guard("dial-in: no code is judged", WAYS_IN, CODES, "if send.is_free:", "if False:"),
    Guard("dial-in: the app must accept it", WAYS_IN, POLICY,
          "self.is_paid or self.channel in request.accepts", "True"),
    Guard("dial-in: an older app is not shown it", WAYS_IN, "rules/request.py",
          "not send.is_free or send.channel in self.accepts", "True"),
    Guard("dial-in: an answer suits the app that asked", WAYS_IN, "usecases/confirm.py",
          "if accepts == request.accepts:", "if True:"),
    Guard("dial-in: it has a ceiling", WAYS_IN, LIMITS, "policy.dial_ins_per_hour", "policy.dial_ins_per_hour + 1"),
    Guard("again: no more SMS than Channels lists", WAYS_IN, POLICY,
          "for channel in own.steps for", "for channel in (*own.steps, Channel.SMS) for"),
    Guard("again: an SMS in doubt has had its turn", WAYS_IN, POLICY,
          "used = [send.channel for send in request.sends if send.message.state is not State.REFUSED]",
          "used = [send.channel for send in request.sends if send.message.was_taken]"),
    Guard("again: each SMS counts against the number", WAYS_IN, LIMITS,
          "if route is None or route.is_paid:", "if route is None or (route.is_paid and not request.current):"),
    Guard("again: each SMS counts against the ceiling", WAYS_IN, ALLOWANCES,
          "ceiling = [] if request.test else", "ceiling = [] if request.test or (is_paid and request.current) else"),

    # Purposes, and the holder's confirmations
    Guard("a request is its purpose's", PURPOSES, VIEWS, " or request.purpose != purpose", ""),
    Guard("a request keeps its token's purpose", PURPOSES, "usecases/confirm.py", "purpose=caller.purpose,", ""),
    Guard("resume keeps to its purpose", PURPOSES, "usecases/resuming.py",
          "stored, context.clock.time(), purpose)", "stored, context.clock.time(), stored and stored.purpose)"),
    Guard("what support lets in keeps to its purpose", PURPOSES, "usecases/resuming.py",
          "context.requests.get(request_id), context.clock.time(), purpose)",
          "(r := context.requests.get(request_id)), context.clock.time(), r.purpose)"),
    Guard("support confirms for one purpose", PURPOSES, "support/story.py",
          "(each.owner, each.purpose) == (request.owner, request.purpose)", "each.owner == request.owner"),
    Guard("redeem must name the purpose", PURPOSES, "usecases/results.py", " or purpose != request.purpose", ""),
    Guard("all purposes share a number's sends", PURPOSES, ALLOWANCES,
          "keyring(), request.phone)", "keyring(), request.phone + (request.purpose or ''))"),
    Guard("for any purpose, only a confirmation frees a send", PURPOSES, ALLOWANCES,
          "if after.confirmation and not before.confirmation:", "if not before.confirmation:"),
    Guard("for any purpose, a confirmation frees only its own sends", PURPOSES, LIMITS,
          "[at for at in own if at in ledger.sends][:room]", "ledger.sends[:room]"),
    Guard("for any purpose, a confirmation lifts only its own wait", PURPOSES, LIMITS,
          "if ledger.confirm_called_at in (*own, request.created_at) else", "if True else"),
    Guard("for any purpose, only so many sends are freed", PURPOSES, LIMITS,
          "policy.confirmed_sends_per_day - len(spared)", "policy.confirmed_sends_per_day"),

    # Every request ends, and can be finished
    Guard("a request expires", MACHINE, VIEWS, "return request if now < request.expires_at else Error.EXPIRED",
          "return request"),
    Guard("an execution ends", MACHINE, ESCALATE,
          "step), step)\n        return None", "step), step)\n        return 60"),
    Guard("a dead function's lease lapses", SWEEP, LEASES,
          "if request.lease is None or now < request.lease.until:", "if True:"),
    Guard("a request does without its workflow", SWEEP, SENDING, "except Unavailable as", "except KeyError as"),

    # No 500
    Guard("a body need not be text", "any_input", "aws/gateway.py",
          'text.encode(errors="surrogatepass")', "text.encode()"),
    Guard("a reply's field may be of any type", "any_reply", "providers/replies.py",
          "return value if isinstance(value, dict) else {}", "return value or {}"),

    # Nothing private is left behind
    Guard("an exception's text is not logged", "privacy", "trace.py",
          "exception=type(error).__name__,", "exception=type(error).__name__, text=str(error),"),
    Guard("an exception's text stays out of the history", "privacy", "aws/frames.py",
          "failure = InternalError()", "failure = error"),
    Guard("a provider's words are not logged", "privacy", "providers/smsru.py",
          'raise _ERRORS.error(sms.get("status_code"))',
          'raise type(e := _ERRORS.error(0))(e.failure.blame, "refused: " + sms["status_text"].split("»")[0])'),
    Guard("a code is stored as a hash", "privacy", "keyring.py",
          '_mac(key, "code", request_id, str(step), code)', "code"),

    # Rotation
    Guard("a stale function reads the new key", "rotation", "usecases/codes.py", "fresh=True", "fresh=False"),
    Guard("a ledger is carried over", "rotation", ALLOWANCES, "map(ledgers.get, older_ids)", "()"),
]
# fmt: on
