"""The state machine and the fault sweep again, over cascades with dial-in and with more than one SMS."""

import math
from collections import Counter
from contextlib import closing
from functools import partial
from itertools import count, product
from typing import NamedTuple

import pytest
from hypothesis import seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import initialize, rule, run_state_machine_as_test

from phoneconfirm import trace
from phoneconfirm.ports import Unavailable
from phoneconfirm.rules.answers import DeliveryFailed, Error
from phoneconfirm.rules.request import Limit, State
from tests.kit.cascade import DIAL_IN, PHONE, SMS, SMSC
from tests.proofs.invocation import Killed
from tests.proofs.options import MIXES, OPTIONS
from tests.proofs.situations import SITUATIONS
from tests.proofs.stage import Stage
from tests.proofs.test_fault_sweep import PATIENCE_SECONDS, Journey, Path, sweep
from tests.proofs.test_state_machine import RUNS, SEED, Everyone, dice
from tests.proofs.witness import CHECK_SECONDS

ALL_OPTIONS = "+".join(OPTIONS)
# The machine's other account, beta, has an app that follows the specification alone.
ACCEPTS = dict.fromkeys(("account:alpha", "account:rival"), frozenset({"dial-in"}))
SETTINGS = (
    {"Channels": "dial-in,sms,sms", "SmsProviders": "smsru,smsc"},
    {"Channels": "dial-in,sms", "DialInsPerHour": 1, "EscalateOnTimeout": "false"},
    {"Channels": "sms,dial-in,sms", "SendsPerNumberPerDay": 3},
    {"Channels": "sms,sms,sms,dial-in", "SmsProviders": "smsru,smsc", "SendsPerHour": 4},
    {"Channels": "sim-push,sms,sms,dial-in"},
    {"Channels": "sms,sms,sms"},
)
WORTH_REACHING = (
    *(Limit.OPEN_CHECK, Limit.DIAL_INS, Limit.NUMBER, Limit.CALLER, Limit.CEILING),
    *("confirmed by ringing", "a check whose answer was lost", "a check expired", "erased with a check", "a third SMS"),
)
# Those that need no push. Their names are the usual cascade's: here they are the first, second and third channels.
situations = st.sampled_from(
    [SITUATIONS[name] for name in ("push pending", "call", "call, one try left", "last channel")]
)


class EveryoneAndDialIn(Everyone):
    def __init__(self, parameters, mix, reached):
        super().__init__(mix, reached)
        self.parameters = parameters

    @initialize(before_midnight=st.booleans(), situation=situations)
    def begin(self, before_midnight, situation):
        self.set_stage(self.parameters | {"accepts": ACCEPTS}, before_midnight, situation)

    @rule(then=st.sampled_from(("resume", "wake", "next channel", "right code")), dice=dice)
    def holder_rings(self, then, dice):
        case = next((case for case in reversed(self.stage.cases) if case.checks), self._case(dice))
        self.stage.ring(case.phone)
        self.stage.run(self._invoke(then, case, dice), dice.choice((math.inf, math.inf, dice.randrange(1, 12))))

    @rule(seconds=st.sampled_from((0, 61, 61, 200, 280)), erases=st.booleans(), dice=dice)
    def rival_wants_the_number(self, seconds, erases, dice):
        case = self._case(dice)
        if erases:
            self.stage.run(self.stage.erase(case), dice.choice((math.inf, dice.randrange(1, 12))))
        self.stage.clock.sleep(seconds)
        self.stage.run(
            self.stage.start(case.phone, "rival", "203.0.113.3"), dice.choice((math.inf, dice.randrange(1, 16)))
        )

    @rule(dice=dice)
    def holder_asks_again_and_again(self, dice):
        SITUATIONS["last channel"](self.stage, self._case(dice))

    @rule(dice=dice)
    def older_app_calls(self, dice):
        self.stage.run(self.stage.older_app(self._case(dice), resume=dice.random() < 0.5))

    @rule(fault=st.sampled_from((None, "refuse", "lose-answer", "hang")), dice=dice)
    def dial_in_breaks_or_mends(self, fault, dice):
        provider = self.stage.providers[DIAL_IN]
        provider.fault, provider.status_fault = fault, dice.choice((None, None, fault))

    def _count_what_was_reached(self):
        for case in self.stage.cases:
            sends = self.stage.fakes.context.requests.get(case.id).sends
            self.reached["confirmed by ringing"] += case.seen_confirmed and case.was_rung and not case.live_code_offered
            self.reached["a check whose answer was lost"] += any(send.is_free and send.in_doubt for send in sends)
            self.reached["a check expired"] += any(check.sent.state is State.FAILED for check in case.checks)
            self.reached["erased with a check"] += case.erased and bool(case.checks)
            self.reached["a third SMS"] += sum(paid.channel == "sms" for paid in case.messages) == 3


def test_the_promises_hold_whatever_happens():
    reached = Counter()
    with trace.recording() as recorded:
        # Left to choose among the settings, Hypothesis neglects some, and their limits are then never met.
        for place, chosen in enumerate(product(SETTINGS, ("defaults", ALL_OPTIONS))):
            machine = seed(100 * SEED + place)(lambda chosen=chosen: EveryoneAndDialIn(*chosen, reached))
            run_state_machine_as_test(machine, settings=settings(max_examples=RUNS, stateful_step_count=40))

    reached.update(value for each in recorded.measurements for name, value in each.dimensions if name == "Limit")
    assert [event for event in WORTH_REACHING if not reached[event]] == []


def test_a_call_that_is_heard_of_late_does_not_close_a_rivals_check():
    """Too long a story for the machine to come upon."""
    with closing(Stage(ACCEPTS, Channels="dial-in")) as stage:
        stage.run(stage.start())
        stage.ring(PHONE)
        stage.clock.sleep(CHECK_SECONDS + 60)
        stage.run(stage.start(account="rival"))
        stage.run(stage.next_channel(stage.cases[0]))
        stage.clock.sleep(61)
        stage.run(stage.start())

        assert stage.verify(stage.cases[0]).status == "confirmed"
        assert [len(case.checks) for case in stage.cases] == [1, 1, 0]


@pytest.mark.parametrize("rings", [False, True])
@pytest.mark.parametrize("channels", ["dial-in,sms", "sms,dial-in,sms"])
def test_an_older_app_never_meets_dial_in_whenever_the_newer_one_cuts_in(channels, rings):
    """The stage checks each answer. The machine seldom pauses this call at the few moments that matter."""
    for moments in count(1):
        with closing(Stage(ACCEPTS, Channels=channels)) as stage:
            stage.run(stage.start())
            stage.clock.sleep(61)
            if rings:
                stage.ring(PHONE)
            stage.run(older := stage.older_app(stage.cases[0], resume=False), moments)
            if older.ended:
                return
            stage.run(stage.next_channel(stage.cases[0], resume=rings))
            assert stage.run(older)
            stage.witness.check()


class Way(NamedTuple):
    channels: str
    sent_by: list[str]  # with no fault. The user can read only the last of these, and any that come after it
    rings: bool = False
    faults: tuple[tuple[str, str], ...] = ()


WAYS = {
    "rings at once": Way("dial-in,sms", [], rings=True),
    "rings after an SMS that never came": Way("sms,dial-in", [SMS], rings=True),
    "never rings": Way("dial-in,sms", [SMS]),
    "the check is refused": Way("dial-in,sms", [SMS], faults=((DIAL_IN, "refuse"),)),
    "the check's answer is lost": Way("dial-in,sms", [SMS], faults=((DIAL_IN, "lose-answer"),)),
    "the third SMS": Way("sms,sms,sms", [SMS, SMSC, SMS]),
    "the second SMS, with one provider left": Way("sms,sms", [SMSC, SMSC], faults=((SMS, "refuse"),)),
}


class LongerJourney(Journey):
    """Its user rings only a number that the app has been given."""

    def __init__(self, way, fault, *, workflow, **options):
        path, stage = Path(way.sent_by, faults=dict(way.faults)), partial(Stage, ACCEPTS, Channels=way.channels)
        super().__init__(path, fault, workflow=workflow, stage=stage, **options)
        self.way = way

    def _app_acts(self, status):
        stage, case, answer = self.stage, self.case, None
        if case is None:
            answer = stage.run(stage.start())
            self.case = stage.witness.cases.get(getattr(answer, "request_id", None))
        elif status is Error.VERIFY_EXPIRED or (self.way.rings and case.was_rung):
            answer = stage.run(stage.next_channel(case, resume=True))
        elif status.code_input_required != "no_code" and self._can_read(case):
            stage.run(stage.check(case, case.right_code))
        elif self.way.rings and status.code_input_required == "no_code":
            answer = stage.run(stage.next_channel(case, resume=True))

        if isinstance(answer, DeliveryFailed):
            self.case = None
        elif self.way.rings and getattr(answer, "dial", None):
            stage.ring(PHONE)

    def _can_read(self, case):
        sends = sum(channel == "sms" for channel in case.steps.values())
        return sends >= len(self.way.sent_by) + (self.way.rings and bool(self.way.sent_by))


@pytest.mark.parametrize(
    ("error", "workflow", "mix"),
    [(Killed, True, "defaults"), (Killed, False, ALL_OPTIONS), (Unavailable, True, ALL_OPTIONS)],
    ids=["killed", "killed with no workflow", "AWS out of reach"],
)
@pytest.mark.parametrize("way", WAYS.values(), ids=WAYS)
def test_the_user_finishes_and_nothing_is_sent_or_opened_twice(mix, way, error, workflow):
    for fault in sweep(error, mix):
        journey = LongerJourney(way, fault, workflow=workflow, **MIXES[mix])
        assert journey.finish(), fault.struck
        journey.stage.wait(PATIENCE_SECONDS + 60, deliveries=2)
        journey.stage.witness.check()
        assert not journey.stage.timer.running, fault.struck
        if not fault.struck:
            assert [(case.sent_by, case.was_rung) for case in journey.stage.cases] == [(way.sent_by, way.rings)]
