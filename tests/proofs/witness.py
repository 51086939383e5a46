"""The promises, judged by what crossed the service's ports and what it answered, never by its own counters."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from operator import attrgetter

from phoneconfirm.rules.answers import Error, Status
from phoneconfirm.rules.request import State
from tests.kit.cascade import CALL, FALLBACK, PUSH, SMS, SMSC
from tests.kit.fakes import Sent

HOUR, DAY = 3600, 86400
SLACK_SECONDS = 28  # a function may be held up this long between reading the clock and its write
CHECK_SECONDS = 300  # for which the provider waits for a call
WRONG_CODE = "0000"  # never sent
CHANNELS = {PUSH: "sim-push", FALLBACK: "sim-push", CALL: "call", SMS: "sms", SMSC: "sms"}


@dataclass(frozen=True)
class Span:
    """A limit is applied at some point between a function's start and its deed. From outside, only those two show."""

    start: float
    end: float


@dataclass(frozen=True)
class Paid:
    sent: Sent
    when: Span
    step: int

    @property
    def channel(self):
        return CHANNELS[self.sent.provider]

    @property
    def is_fallback(self):
        return self.sent.provider == FALLBACK


@dataclass(frozen=True)
class Check:
    """A provider waiting for the number to ring, whether or not the service knows of it."""

    sent: Sent
    when: Span

    def is_open(self, now):
        return self.sent.state is State.PENDING and now < self.when.end + CHECK_SECONDS


@dataclass
class Case:
    """All that the outside knows of one request."""

    id: str
    phone: str
    owner: str
    address: str
    purpose: str | None
    created: Span
    messages: list[Paid] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)
    judged: defaultdict = field(default_factory=lambda: defaultdict(set))  # the invocations, by step
    steps: dict = field(default_factory=dict)  # the channel of each send that is recorded and not refused
    guessed_step: int | None = None  # the newest, but for a dial-in that the app has not been told of
    last_sent_at: float = 0
    was_declined: bool = False
    live_code_offered: bool = False
    seen_confirmed: bool = False
    proofs_given: int = 0
    erased: bool = False

    @property
    def push(self):
        return next((paid.sent for paid in self.messages if paid.sent.provider == PUSH), None)

    @property
    def was_rung(self):
        return any(check.sent.state is State.PASSED for check in self.checks)

    @property
    def ours(self):
        return [paid for paid in self.messages if paid.sent.provider != PUSH]

    def live_codes(self, code_life_seconds, now):
        codes = {paid.sent.code for paid in self.messages if paid.step == self.messages[-1].step} - {""}
        # A message whose function died may have gone out as far as the service knows, and so counts as well.
        lasting = self.ours and now < self.last_sent_at + code_life_seconds
        return codes | {self.ours[-1].sent.code} if code_life_seconds and lasting else codes

    @property
    def right_code(self):
        return next((paid.sent.code for paid in reversed(self.messages) if paid.sent.code), WRONG_CODE)

    @property
    def sent_by(self):
        return [paid.sent.provider for paid in self.messages]


class Witness:
    def __init__(self, policy, clock, verify, most_sms):
        self._policy, self._clock, self._verify, self._most_sms = policy, clock, verify, most_sms
        self._can_dial = set()
        self.cases = {}
        self._case_of = {}
        self._offers = {}
        self._comparing = {}

    # What it is told

    def saved(self, invocation, request, *, won):
        if not won:
            # The comparison is thrown away with the write, and its result reaches nobody.
            self._comparing.pop(invocation, None)
            return
        if request.erased:  # a tombstone, which no app is told of
            if request.id in self.cases:
                self.cases[request.id].erased = True
            return
        if request.id not in self.cases:
            created = Span(invocation.started_at, self._clock.now)
            asked = request.phone, request.owner, request.address, request.purpose
            self.cases[request.id] = Case(request.id, *asked, created)
        case = self._case_of[invocation] = self.cases[request.id]
        taken = [send for send in request.sends if send.message.state is not State.REFUSED]
        case.steps = {send.step: send.channel for send in taken}
        case.guessed_step = max((send.step for send in taken if send.told or send.channel != "dial-in"), default=None)
        case.last_sent_at = max((message.sent_at for send in taken for message in send.messages), default=0)
        live_codes = case.live_codes(self._policy.code_life_seconds, self._clock.now - SLACK_SECONDS)
        case.live_code_offered |= self._offers.get(invocation) in live_codes
        self.answered(invocation)

    def paid(self, invocation, sent):
        assert invocation in self._case_of, "a message went out before anything was recorded"
        case = self._case_of[invocation]
        case.messages.append(paid := Paid(sent, Span(invocation.started_at, self._clock.now), max(case.steps)))
        if invocation.by_service and not self._policy.send_unattended:
            assert paid.is_fallback, "a channel was bought for someone who may have left"
            assert case.was_declined, "an SMS was bought for someone who may have left"

    def called(self, owner, accepts):
        if "dial-in" in (accepts or ()):
            self._can_dial.add(owner)

    def opened(self, invocation, sent, at):
        assert invocation in self._case_of, "a check was opened before anything was recorded"
        case = self._case_of[invocation]
        assert case.owner in self._can_dial, "a check was opened for an app that can't show it"
        assert not case.checks, "a request had two checks"
        assert sent.order.phone == case.phone, "a check was opened for another number"
        assert not any(check.is_open(at) for check in self.checks_of(case.phone)), "a number had two open checks"
        case.checks.append(Check(sent, Span(invocation.started_at, at)))

    def checks_of(self, phone):
        return [check for case in self.cases.values() if case.phone == phone for check in case.checks]

    def told(self, caller, phone, request_id):
        case = self.cases[request_id]
        assert (case.owner, case.phone) == (caller.owner, phone), "confirm gave away another's request"
        assert case.purpose == caller.purpose, "confirm gave a request of another purpose"

    def offered(self, invocation, code):
        """By the request's owner. It counts if the code is still live when the call changes the request."""
        self._offers[invocation] = code

    def compared(self, invocation, request_id):
        self._comparing[invocation] = self.cases[request_id]

    def shown_to_provider(self, invocation):
        case = self._case_of[invocation]
        case.judged[next(step for step, channel in case.steps.items() if channel == "sim-push")].add(invocation)

    def answered(self, invocation):
        if case := self._comparing.pop(invocation, None):
            case.judged[case.guessed_step].add(invocation)

    def proved(self, request_id, proof, purpose):
        case = self.cases[request_id]
        case.proofs_given += 1
        assert (proof.phone, f"account:{proof.account}") == (f"+{case.phone}", case.owner)
        assert proof.purpose == case.purpose == purpose, "a proof served another purpose"
        assert _is_earned(case), "the backend got a proof that nobody earned"
        assert case.proofs_given == 1, "a proof was given twice"

    # What it checks

    def check(self):
        for case in self.cases.values():
            self._check_status(case)
            _check_guesses(case)
            _check_messages(case, self._most_sms)
            if self._policy.code_life_seconds:
                assert len({paid.sent.code for paid in case.ours}) <= 1, "a request had two codes of ours"
        self._check_limits()

    def _check_status(self, case):
        answer, ttl = self._verify(case), self._policy.request_ttl_seconds
        confirmed = isinstance(answer, Status) and answer.status == "confirmed"
        if confirmed:
            assert _is_earned(case), "confirmed with neither a live code nor the provider's word"
        if case.seen_confirmed and not case.erased and self._clock.now < case.created.start + ttl:
            assert confirmed, "a confirmation was undone"
        if self._clock.now >= case.created.end + ttl:
            assert answer in (Error.EXPIRED, Error.NOT_FOUND), "a request outlived its time"
        assert all(paid.when.start < case.created.end + ttl for paid in case.messages), "sent for an ended request"
        case.seen_confirmed |= confirmed

    def _check_limits(self):
        policy, cases = self._policy, self.cases.values()
        unearned, spared = [case for case in cases if not _is_earned(case)], policy.confirmed_sends_per_day
        for counted, more in ((cases, spared), (unearned if spared else (), 0)):
            sends = _most_sends(counted, "phone")
            assert sends <= policy.sends_per_number_per_day + more, "too many sends to a number"
            if share := policy.sends_per_caller_per_number:
                own = max(_most_sends(counted, "phone", caller) for caller in ("owner", "address"))
                assert own <= share + more, "one caller took more than its share of a number's sends"
        starts = [(case.phone, case.created) for case in cases if case.messages or case.checks]
        lifted = min(spared, len(cases) - len(unearned))
        assert _most_within(policy.resend_seconds, starts) <= 1 + lifted, "requests for a number, too close together"

        bill = [("service", paid.when) for case in cases for paid in case.messages]
        assert _most_by_clock(HOUR, bill) <= policy.sends_per_hour, "the ceiling was passed"
        dial_ins = [("service", check.when) for case in cases for check in case.checks]
        assert _most_by_clock(HOUR, dial_ins) <= policy.dial_ins_per_hour, "dial-in's ceiling was passed"
        by_account = [(case.owner, case.created) for case in cases]
        assert _most_by_clock(DAY, by_account) <= policy.requests_per_account_per_day, "too many by an account"
        by_address = [(case.address, case.created) for case in cases]
        assert _most_by_clock(HOUR, by_address) <= policy.requests_per_ip_per_hour, "too many from an address"


def _is_earned(case):
    return case.live_code_offered or case.was_rung or (case.push is not None and case.push.state is State.PASSED)


def _check_guesses(case):
    assert all(len(guesses) <= 3 for guesses in case.judged.values()), "a fourth code was judged"
    counted = {step for step, channel in case.steps.items() if channel != "dial-in"}
    assert case.judged.keys() <= counted, "a guess was counted against a send that no limit counts"


def _check_messages(case, most_sms):
    places = [(paid.step, paid.is_fallback) for paid in case.messages]
    assert len(places) == len(set(places)), f"a message was paid for twice: {case.sent_by}"
    for channel, sends in Counter(paid.channel for paid in case.messages if not paid.is_fallback).items():
        assert sends <= (most_sms if channel == "sms" else 1), f"a channel was used too often: {case.sent_by}"
    assert all(paid.sent.order.phone == case.phone for paid in case.messages), "sent to another number"


def _most_sends(cases, *alike):
    """In any 24 hours, for the requests that are alike in these fields."""
    subject = attrgetter(*alike)
    sends = [(subject(case), paid.when) for case in cases for paid in case.messages if not paid.is_fallback]
    return _most_within(DAY, sends)


def _most_within(seconds, deeds):
    """The most deeds about one subject that surely lie within any stretch of this length."""
    counts = (
        sum(
            other == subject and first.start <= span.start and span.end < first.start + seconds for other, span in deeds
        )
        for subject, first in deeds
    )
    return max(counts, default=0)


def _most_by_clock(period, deeds):
    counts = Counter((who, span.end // period) for who, span in deeds if span.start // period == span.end // period)
    return max(counts.values(), default=0)
