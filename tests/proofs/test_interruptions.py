"""Chosen pairs of calls, with one run inside the other at every possible moment, both ways round."""

import itertools
from contextlib import closing, contextmanager
from random import Random

import pytest

from phoneconfirm.rules.answers import DeliveryFailed, Error, ManyRequests, Ok, Proof, Started
from phoneconfirm.rules.request import State
from tests.kit.cascade import CALL, FALLBACK, PHONE, PUSH, SMS, SMSC
from tests.proofs.situations import CALLS, SITUATIONS
from tests.proofs.stage import Stage
from tests.proofs.witness import WRONG_CODE

OTHER_PHONE = "79990000002"
SENDERS = ("next channel", "wake", "callback")


@contextmanager
def staged(situation, **parameters):
    with closing(Stage(**parameters)) as stage:
        stage.run(stage.start())
        (case,) = stage.cases
        SITUATIONS[situation](stage, case)
        yield stage, case


def interruptions(situation, first, second, **parameters):
    """Gives each run's stage, its first request and the two answers, once the witness has checked it."""
    for order in (1, -1):
        for moments in itertools.count(1):
            with staged(situation, **parameters) as (stage, case):
                pair = [CALLS.get(call, call)(stage, case) for call in (first, second)]
                outer, inner = pair[::order]
                stage.run(outer, moments)
                was_interrupted = not outer.ended
                stage.run(inner)
                stage.witness.check()
                stage.run(outer)
                stage.witness.check()
                yield stage, case, [invocation.answer for invocation in pair]
            if not was_interrupted:
                break


@pytest.mark.parametrize("calls", list(itertools.combinations_with_replacement(SENDERS, 2)), ids=" + ".join)
@pytest.mark.parametrize(("situation", "due"), [("push declined", FALLBACK), ("push broken", CALL)])
def test_two_callers_that_find_a_message_due_send_that_one_message(situation, due, calls):
    for _, case, _ in interruptions(situation, *calls):
        assert case.sent_by == [PUSH, due]


@pytest.mark.parametrize(
    "calls", [("next channel", "next channel"), ("wake", "wake"), ("wake", "callback")], ids=" + ".join
)
def test_an_unanswered_push_is_followed_by_its_fallback_alone(calls):
    """The app may change channel by now, so a button pressed twice must not kill the code that has just gone out."""
    for _, case, _ in interruptions("push unanswered", *calls):
        assert case.sent_by == [PUSH, FALLBACK]


def test_a_button_pressed_twice_does_not_kill_the_providers_code_that_it_has_found():
    for _, case, _ in interruptions("their code, may change channel", "next channel", "next channel"):
        assert case.sent_by == [PUSH]


@pytest.mark.parametrize("rival", ["next channel", "wake"])
def test_a_change_of_channel_that_meets_another_skips_no_channel(rival):
    for stage, case, _ in interruptions("call, window over", "next channel", rival):
        assert case.sent_by == [PUSH, CALL, SMS]
        stage.run(stage.next_channel(case))  # the app may have been told to try again
        stage.run(stage.check(case, case.right_code))
        assert stage.verify(case).status == "confirmed"


@pytest.mark.parametrize(
    ("moment", "answer"), [("before counters.take", ManyRequests), (f"before {FALLBACK}.send", Started)]
)
def test_the_app_starts_no_channel_while_the_workflows_message_is_on_its_way(moment, answer):
    with staged("push unanswered") as (stage, case):
        stage.run_to(CALLS["wake"](stage, case), moment)
        assert isinstance(stage.run(stage.next_channel(case)), answer)
        assert case.sent_by == [PUSH]


def test_the_workflow_leaves_a_channel_to_the_app_that_is_starting_it():
    with staged("call, window over") as (stage, case):
        stage.run_to(change := stage.next_channel(case), "after ledgers.save")
        stage.run(CALLS["wake"](stage, case))
        assert case.sent_by == [PUSH, CALL]
        assert stage.run(change).type == "sms"
        assert stage.verify(case).status == "unconfirmed"


@pytest.mark.parametrize("situation", ["our code, one try left", "their code, one try left", "call, one try left"])
def test_only_one_of_two_codes_gets_the_last_attempt(situation):
    outcomes = set()
    for stage, case, _ in interruptions(situation, "wrong code", "right code"):
        status = stage.verify(case)
        outcomes.add((status.status, status.error_attempts))
    assert outcomes == {("confirmed", 2), ("unconfirmed", 3)}


@pytest.mark.parametrize("situation", ["our code", "their code", "both codes"])
def test_a_right_code_sent_twice_is_never_counted_as_wrong(situation):
    for stage, case, _ in interruptions(situation, "right code", "right code"):
        status = stage.verify(case)
        assert (status.status, status.error_attempts) == ("confirmed", int(situation == "both codes"))


@pytest.mark.parametrize("situation", ["our code, may change channel", "call, may change channel"])
def test_a_code_either_confirms_or_gives_way_to_the_next_channel(situation):
    outcomes = set()
    for stage, case, _ in interruptions(situation, "right code", "next channel"):
        outcomes.add((stage.verify(case).status, len(case.messages)))
    assert outcomes == {("confirmed", 2), ("unconfirmed", 3)}


def test_a_tap_that_is_reported_during_a_change_of_channel_is_not_lost():
    def tap_reported(stage, case):
        stage.move_push(case, State.PASSED)
        return stage.call_back(case)

    for stage, case, _ in interruptions("our code, may change channel", tap_reported, "next channel"):
        assert stage.verify(case).status == "confirmed"
        assert case.sent_by == [PUSH, FALLBACK]


def test_one_of_two_backends_gets_the_proof():
    for _, _, answers in interruptions("confirmed", "redeem", "redeem"):
        assert sum(isinstance(answer, Proof) for answer in answers) == 1


@pytest.mark.parametrize("situation", ["their code", "their code, one try left"])
def test_a_right_code_sent_twice_to_its_provider_is_ok_both_times(situation):
    def right_code(stage, case):
        stage.providers[PUSH].lags = True
        return stage.check(case, case.right_code)

    with staged(situation) as (stage, case):
        stage.run_to(first := right_code(stage, case), f"before {PUSH}.check")
        stage.run_to(second := right_code(stage, case), "after requests.get")
        stage.run(second, 4)
        assert (stage.run(first), stage.run(second)) == (Ok(), Ok())
        assert case.push.codes_judged == (3 if "one try" in situation else 1)


@pytest.mark.parametrize(
    ("situation", "sender", "provider"),
    [("push declined", "callback", FALLBACK), ("call, may change channel", "next channel", SMS)],
)
def test_a_code_that_outruns_its_providers_answer_is_waited_for(situation, sender, provider):
    with staged(situation) as (stage, case):
        stage.run_to(sending := CALLS[sender](stage, case), f"after {provider}.send")
        stage.run(checking := stage.check(case, case.right_code), 6)
        stage.run(sending)
        assert stage.run(checking) == Ok()
        assert stage.verify(case).status == "confirmed"


def turns(stage, invocations, dice):
    while unfinished := stage.unfinished:
        stage.run(dice.choice(unfinished), dice.choice((1, 2, 3)))
    stage.witness.check()
    return [invocation.answer for invocation in invocations]


@pytest.mark.parametrize("limit", ["SendsPerHour", "RequestsPerAccountPerDay", "RequestsPerIpPerHour"])
def test_racing_duplicates_hold_no_quota_that_another_call_needs(limit):
    for seed in range(30):
        with closing(Stage(**{limit: 2})) as stage:
            calls = [*(stage.start() for _ in range(4)), stage.start(OTHER_PHONE)]
            *duplicates, other = turns(stage, calls, Random(seed))
            assert isinstance(other, Started)
            assert [answer for answer in duplicates if not isinstance(answer, Started)] == [ManyRequests(60)] * 3


def test_a_call_that_a_quota_refuses_makes_nobody_wait_for_the_number():
    for seed in range(30):
        with staged("push pending", RequestsPerAccountPerDay=1) as (stage, _):
            calls = [stage.start(OTHER_PHONE), stage.start(OTHER_PHONE, "beta")]
            refused, holder = turns(stage, calls, Random(seed))
            assert (type(refused), type(holder)) == (ManyRequests, Started)


def test_a_call_that_a_quota_refuses_takes_no_send_from_the_numbers_holder():
    with staged("push pending", RequestsPerAccountPerDay=1, SendsPerNumberPerDay=2) as (stage, case):
        stage.run(stage.start(OTHER_PHONE, "beta"))
        stage.clock.sleep(61)
        assert isinstance(stage.run(stage.start(PHONE, "beta")), ManyRequests)
        assert stage.run(stage.next_channel(case)).type == "call"


def test_a_double_tap_that_resumes_gets_one_request_and_one_message():
    for seed in range(30):
        with closing(Stage()) as stage:
            answers = turns(stage, [stage.start(resume=True) for _ in range(3)], Random(seed))
            (case,) = stage.cases
            assert {answer.request_id for answer in answers} == {case.id}
            assert case.sent_by == [PUSH]


def test_a_guess_at_the_one_code_is_not_counted_against_a_send_that_is_then_refused():
    def refused_channel(stage, case):
        stage.fakes.fault("refuse", SMS, SMSC)
        return stage.next_channel(case)

    judged = set()
    for _, case, _ in interruptions("call, may change channel", refused_channel, "wrong code", CodeLifeSeconds=300):
        judged |= case.judged.keys()
    assert judged == {1}


def test_the_one_code_is_dead_whatever_else_happens_once_its_life_is_over():
    for stage, case, _ in interruptions(
        "call, long after", "right code", "restart", CodeLifeSeconds=120, SendUnattended="false"
    ):
        assert stage.verify(case) is Error.VERIFY_EXPIRED


def new_request(phone=OTHER_PHONE, account="beta", address="203.0.113.9"):
    return lambda stage, case: stage.start(phone, account, address)


@pytest.mark.parametrize(
    ("rival", "limit"),
    [
        (new_request(account="gamma", address="203.0.113.10"), {"ResendSeconds": 60}),
        (new_request("79990000003", address="203.0.113.10"), {"RequestsPerAccountPerDay": 1}),
        (new_request("79990000003", account="gamma"), {"RequestsPerIpPerHour": 1}),
        (new_request("79990000003", "gamma", "203.0.113.10"), {"SendsPerHour": 2}),
    ],
    ids=["number", "account", "address", "ceiling"],
)
def test_one_of_two_new_requests_gets_the_last_room_under_a_limit(rival, limit):
    for stage, _, answers in interruptions("push pending", new_request(), rival, **limit):
        assert sum(isinstance(answer, Started) for answer in answers) == 1
        assert len(stage.fakes.outbox) == 2


@pytest.mark.parametrize("rival", ["next channel", "wake"])
def test_a_new_request_and_a_new_channel_share_a_numbers_last_send(rival):
    for stage, _, _ in interruptions("call, window over", new_request(PHONE), rival, SendsPerNumberPerDay=3):
        assert len(stage.fakes.outbox) == 3


def test_a_refused_channel_does_not_lift_the_wait_that_a_new_request_began():
    def refused_channel(stage, case):
        stage.fakes.fault("refuse", SMS, SMSC)
        return stage.next_channel(case)

    def request_under_way(stage, case):
        stage.run_to(invocation := stage.start(account="beta"), "before ledgers.get")
        return invocation

    started = 0
    for stage, _, (_, answer) in interruptions("call, window over", refused_channel, request_under_way):
        if isinstance(answer, Started):
            started += 1
            assert isinstance(stage.run(stage.start()), ManyRequests)
    assert started


def test_a_refused_channel_does_not_lift_the_wait_that_another_requests_channel_began():
    with closing(Stage(PushSeconds=90)) as stage:
        for _ in range(2):
            stage.run(stage.start())
            stage.clock.sleep(61)
        taken, refused = (stage.next_channel(case) for case in stage.cases)
        stage.run_to(taken, "before ledgers.get")  # so its time is the earlier, and its write the later
        stage.run_to(refused, "after ledgers.save")
        assert isinstance(stage.run(taken), Started)
        stage.fakes.fault("refuse", CALL, SMS)
        assert isinstance(stage.run(refused), DeliveryFailed)

        assert isinstance(stage.run(stage.start()), ManyRequests)


def test_a_guess_at_a_code_in_flight_costs_nothing_and_learns_nothing():
    """A send that is then refused is refunded, so guesses at its code would be free of the daily limit."""

    def refused_fallback(stage, case):
        stage.fakes.fault("refuse", FALLBACK, CALL, SMS)
        return stage.call_back(case)

    for _, case, _ in interruptions(
        "push declined", refused_fallback, lambda stage, case: stage.check(case, WRONG_CODE)
    ):
        assert not any(case.judged.values())
