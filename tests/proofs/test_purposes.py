"""No proof serves another purpose, and a guesser gains nothing from purposes or from the holder's confirmations."""

import itertools
from collections import Counter
from contextlib import closing

import pytest
from hypothesis import seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import initialize, rule, run_state_machine_as_test

from phoneconfirm.rules.answers import Error, ManyRequests, Proof, Started
from tests.kit.cascade import PHONE
from tests.kit.support import SIGNED, Supported
from tests.proofs.stage import Stage
from tests.proofs.test_state_machine import ACCOUNTS, ADDRESSES, RUNS, SEED, Everyone, dice
from tests.proofs.witness import WRONG_CODE

PURPOSES = {"sign-in": {"CodeDigits": 6, "Channels": "sms"}, "payment": {"Channels": "call,sms"}, "brand": {}}
ANY_OR_NONE = (*PURPOSES, None)
SMALL_LIMITS = {"SendsPerNumberPerDay": 3, "ConfirmedSendsPerDay": 2}
SETTINGS = ({}, SMALL_LIMITS, SMALL_LIMITS | {"SendsPerCallerPerNumber": 2, "CodeLifeSeconds": 120})


class WithPurposes(Everyone):
    """The state machine, with every request for one number, under any purpose."""

    def __init__(self, parameters, first_purpose, reached):
        super().__init__(None, reached)
        self.parameters, self.first_purpose = parameters, first_purpose

    @initialize()
    def begin(self):
        self.stage = Stage(purposes=PURPOSES, **self.parameters)
        self.stage.run(self.stage.start(purpose=self.first_purpose))

    @rule(confirms_first=st.booleans(), dice=dice)
    def owner_tries_another_purpose(self, confirms_first, dice):
        stage, case = self.stage, self._case(dice)
        if confirms_first:
            stage.run(stage.check(case, case.right_code))
        purpose = dice.choice([other for other in ANY_OR_NONE if other != case.purpose])
        stage.run(stage.borrow(case, purpose))
        stage.run(stage.redeem_for(case, purpose))
        stage.run(stage.start(case.phone, case.owner.removeprefix("account:"), case.address, purpose, resume=True))
        self.reached["a proof was tried elsewhere"] += isinstance(stage.run(stage.redeem(case)), Proof)

    def _invoke(self, kind, case, dice):
        if kind != "start":
            return super()._invoke(kind, case, dice)
        who = dice.choice(ACCOUNTS), dice.choice(ADDRESSES), dice.choice(ANY_OR_NONE)
        return self.stage.start(PHONE, *who, resume=dice.random() < 0.3)

    def _count_what_was_reached(self):
        super()._count_what_was_reached()
        self.reached.update(case.purpose for case in self.stage.cases if case.seen_confirmed)


def test_the_promises_hold_under_purposes():
    reached = Counter()
    for place, first in enumerate(itertools.product(SETTINGS, ANY_OR_NONE)):
        machine = seed(100 * SEED + place)(lambda first=first: WithPurposes(*first, reached))
        run_state_machine_as_test(machine, settings=settings(max_examples=1 + RUNS // 3, stateful_step_count=40))

    worth_reaching = (*ANY_OR_NONE, "a proof was tried elsewhere", "a lost race")
    assert [event for event in worth_reaching if not reached[event]] == []


@pytest.mark.parametrize(("own", "other"), [("payment", "sign-in"), ("payment", None), (None, "payment")])
def test_what_support_confirms_serves_no_other_purpose(own, other):
    cascade = Supported(PURPOSES)
    helped = cascade.stranded(purpose=own)
    cascade.wait(60)
    newer = cascade.stranded(purpose=other)
    cascade.desk.confirm(helped.request_id, *SIGNED)

    assert (newer.redeem(purpose=other), helped.redeem(purpose=other)) == (Error.NOT_CONFIRMED, Error.NOT_FOUND)
    assert isinstance(newer.start(resume=True), ManyRequests)
    assert helped.redeem(purpose=own).purpose == own


def guess(stage, serial):
    """As a new account at a new address, under the next purpose, with one guess more than a send allows."""
    purpose = ("sign-in", "payment")[serial % 2]
    if isinstance(stage.run(stage.start(PHONE, f"guesser-{serial}", f"198.51.100.{serial}", purpose)), Started):
        for _ in range(4):
            stage.run(stage.check(stage.cases[-1], WRONG_CODE))


def guesses_judged(stage):
    stage.witness.check()
    return sum(len(guesses) for case in stage.cases if "guesser" in case.owner for guesses in case.judged.values())


def sign_in(stage):
    """Whether the holder could."""
    if not isinstance(stage.run(stage.start(purpose="sign-in")), Started):
        return False
    stage.run(stage.check(case := stage.cases[-1], case.right_code))
    return stage.verify(case).status == "confirmed"


def test_a_guesser_gets_thirty_guesses_a_day_however_often_the_holder_confirms():
    with closing(Stage(purposes=PURPOSES, ConfirmedSendsPerDay=20)) as stage:
        confirmations = 0
        for serial in range(15):
            confirmations += sign_in(stage)
            guess(stage, serial)
            stage.clock.sleep(61)

        assert (confirmations, guesses_judged(stage)) == (10, 30)


def test_confirming_buys_only_so_many_more_sends():
    with closing(Stage(purposes=PURPOSES, ConfirmedSendsPerDay=5)) as stage:
        assert sum(stage.clock.sleep(61) or sign_in(stage) for _ in range(20)) == 10 + 5


def test_a_confirmation_that_meets_a_guessers_request_frees_neither_its_send_nor_its_wait():
    for order, moments in itertools.product((1, -1), range(1, 30)):
        with closing(Stage(purposes=PURPOSES, **SMALL_LIMITS)) as stage:
            stage.run(stage.start(purpose="sign-in"))
            (holders,) = stage.cases
            stage.clock.sleep(61)
            pair = stage.check(holders, holders.right_code), stage.start(account="guesser", purpose="payment")
            outer, inner = pair[::order]
            stage.run(outer, moments)
            was_interrupted = not outer.ended
            stage.run(inner)
            stage.run(outer)

            assert isinstance(stage.run(stage.start(account="guesser")), ManyRequests)
            for serial in range(3):
                stage.clock.sleep(61)
                guess(stage, serial)
            assert (guesses_judged(stage), holders.seen_confirmed) == (2 * 3, True)
    assert not was_interrupted, "the call has more moments than were tried"
