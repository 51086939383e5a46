"""Apps, strangers, handsets, providers, the workflow and the clock, in any order, with calls cut into each other."""

import math
import os
from collections import Counter
from random import Random

from hypothesis import seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from phoneconfirm import trace
from phoneconfirm.rules.request import Limit, State
from tests.kit.cascade import CALL, FALLBACK, PHONE, PUSH, SMS, SMSC
from tests.proofs.options import MIXES, OPTIONS
from tests.proofs.situations import CALLS, SITUATIONS
from tests.proofs.stage import Stage
from tests.proofs.witness import DAY, HOUR, WRONG_CODE

SEED = int(os.environ.get("PROOF_SEED", "1"))
RUNS = int(os.environ.get("PROOF_RUNS", "15"))

PHONES = (PHONE, "79990000002")
ACCOUNTS = ("alpha", "beta")
ADDRESSES = ("203.0.113.1", "203.0.113.2")
COMMON = {"SmsProviders": "smsru,smsc"}
SETTINGS = (
    COMMON,
    COMMON | {"SendsPerNumberPerDay": 2, "RequestsPerAccountPerDay": 3, "EscalateOnTimeout": "false"},
    COMMON | {"SendsPerNumberPerDay": 4, "RequestsPerIpPerHour": 2, "SendsPerHour": 5},
    COMMON | {"SendsPerHour": 3, "RequestTtlSeconds": 200},
    COMMON | {"Channels": "call,sim-push,sms"},  # as routing may order them
)
# Small enough for a short run to meet.
SHARE = {"SendsPerCallerPerNumber": 2}
WORTH_REACHING = (
    *(PUSH, FALLBACK, CALL, SMS),
    *(Limit.RESEND, Limit.NUMBER, Limit.CALLER, Limit.ACCOUNT, Limit.ADDRESS, Limit.CEILING, Limit.NEWER_REQUEST),
    *("a death", "a lost race", "confirmed by a code", "confirmed by a tap", "three codes judged", "redeemed"),
    "failed with an id",
)

# Hypothesis picks what happens. The details come from a seed, which keeps a step cheap and so the runs long.
dice = st.integers(0, 2**16).map(Random)
calls = st.sampled_from((*CALLS, "start", "other code"))
situations = st.sampled_from(tuple(SITUATIONS.values()))


class Everyone(RuleBasedStateMachine):
    def __init__(self, mix, reached):
        super().__init__()
        self.mix, self.reached, self.stage = mix, reached, None

    @initialize(parameters=st.sampled_from(SETTINGS), before_midnight=st.booleans(), situation=situations)
    def begin(self, parameters, before_midnight, situation):
        self.set_stage(parameters, before_midnight, situation)

    def set_stage(self, parameters, before_midnight, situation):
        options = {name: SHARE.get(name, value) for name, value in MIXES[self.mix].items()}
        self.stage = Stage(**parameters, **options)
        if before_midnight:
            self.stage.clock.now += DAY - self.stage.clock.now % DAY - 100
        self.stage.run(self.stage.start())
        situation(self.stage, self.stage.cases[0])

    @rule(kind=calls, moments=st.sampled_from((math.inf, math.inf, *range(1, 16))), dice=dice)
    def call(self, kind, moments, dice):
        self.stage.run(self._invoke(kind, self._case(dice), dice), moments)

    @rule(kinds=st.lists(calls, min_size=1, max_size=3), copies=st.integers(1, 4), dice=dice)
    def race(self, kinds, copies, dice):
        case = self._case(dice)
        for kind in kinds * copies:
            self._invoke(kind, case, dice)
        while unfinished := self.stage.unfinished:
            self.stage.run(dice.choice(unfinished), dice.choice((1, 2, 3, 8)))

    @rule(dies=st.booleans(), dice=dice)
    def resume_or_kill(self, dies, dice):
        if unfinished := self.stage.unfinished:
            chosen = dice.choice(unfinished)
            self.stage.kill(chosen) if dies else self.stage.run(chosen, dice.choice((1, 2, 4, math.inf)))
            self.reached["a death"] += dies

    @rule(state=st.sampled_from((State.CODE_SENT, State.DECLINED, State.FAILED, State.PASSED)), dice=dice)
    def handset_answers_the_push(self, state, dice):
        case = self._case(dice)
        if self.stage.move_push(case, state) and dice.random() < 0.7:
            self.stage.run(self.stage.call_back(case), dice.choice((math.inf, dice.randrange(1, 16))))

    @rule(state=st.sampled_from((State.DELIVERED, State.FAILED)), dice=dice)
    def message_arrives_or_not(self, state, dice):
        for paid in self._case(dice).messages:
            if paid.sent.provider != PUSH and paid.sent.state is State.PENDING:
                paid.sent.state = state

    @rule(fault=st.sampled_from((None, "refuse", "lose-answer", "hang", "fail")), dice=dice)
    def providers_break_or_mend(self, fault, dice):
        for name in (PUSH, FALLBACK, CALL, SMS, SMSC):
            self.stage.providers[name].fault = dice.choice((None, fault))
        push = self.stage.providers[PUSH]
        push.status_fault, push.check_fault = dice.choice((None, None, fault)), dice.choice((None, fault))
        push.lags, self.stage.timer.broken = dice.random() < 0.3, dice.random() < 0.2

    @rule(seconds=st.sampled_from((1, 10, 31, 61, 76, 91)), workflow_keeps_up=st.booleans())
    def time_passes(self, seconds, workflow_keeps_up):
        if workflow_keeps_up:
            self.stage.wait(seconds)
        else:
            self.stage.clock.sleep(seconds)

    @rule(seconds=st.sampled_from((1, 61, 61, 600, 890, HOUR, DAY - 100, DAY)), situation=situations, dice=dice)
    def someone_comes_later(self, seconds, situation, dice):
        self.stage.clock.sleep(seconds)
        self.stage.run(self._invoke("start", None, dice))
        situation(self.stage, self.stage.cases[-1])

    @invariant()
    def promises_hold(self):
        self.stage.witness.check()

    def teardown(self):
        if stage := self.stage:
            stage.close()
            self._count_what_was_reached()
            stage.wait(stage.policy.request_ttl_seconds + 60)
            stage.witness.check()
            assert not stage.timer.running, "an execution outlived its request"

    def _case(self, dice):
        """Mostly the newest request, so that one gets far enough to be of interest."""
        return dice.choice([self.stage.cases[-1]] * 8 + self.stage.cases[-4:])

    def _invoke(self, kind, case, dice):
        if kind == "start":
            who = dice.choice(PHONES), dice.choice(ACCOUNTS), dice.choice(ADDRESSES)
            return self.stage.start(*who, resume=dice.random() < 0.3)
        if kind == "other code":  # an earlier channel's, or another request's
            return self.stage.check(
                case, dice.choice([sent.code for sent in self.stage.fakes.outbox[-4:]] or [""]) or WRONG_CODE
            )
        return CALLS[kind](self.stage, case)

    def _count_what_was_reached(self):
        self.reached["failed with an id"] += sum(each.calls["fail"] for each in self.stage.providers.values())
        self.reached["a lost race"] += self.stage.races_lost
        for case in self.stage.cases:
            self.reached.update(case.sent_by)
            self.reached["redeemed"] += case.proofs_given
            self.reached["confirmed by a code"] += case.seen_confirmed and case.live_code_offered
            self.reached["confirmed by a tap"] += case.seen_confirmed and not case.live_code_offered
            self.reached["three codes judged"] += any(len(guesses) == 3 for guesses in case.judged.values())


def test_the_promises_hold_whatever_happens_under_every_mix_of_options():
    reached = Counter()
    with trace.recording() as recorded:
        for place, mix in enumerate(MIXES):
            machine = seed(SEED * len(MIXES) + place)(lambda mix=mix: Everyone(mix, reached))
            runs = RUNS if 0 < len(MIXES[mix]) < len(OPTIONS) else 5 * RUNS  # the defaults, and all of them together
            run_state_machine_as_test(machine, settings=settings(max_examples=runs, stateful_step_count=40))

    # Promises are easily kept by runs in which nothing happens.
    reached.update(
        value for measured in recorded.measurements for name, value in measured.dimensions if name == "Limit"
    )
    assert [event for event in WORTH_REACHING if not reached[event]] == []
