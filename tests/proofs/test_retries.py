"""A call that is answered 503, and has sent nothing, keeps nothing from its retry."""

from contextlib import closing

import pytest

from phoneconfirm.ports import Unavailable
from phoneconfirm.rules.answers import ManyRequests, Started
from tests.kit.cascade import CALL, PUSH, SMS
from tests.proofs.stage import Stage


class TimerIsDown(Exception):
    """As on the server, where a send does not go on without its timer."""


def lock(stage, port, error=Unavailable, calls_let_through=0):
    """As a locked table does."""
    calls = []

    def on_moment(name):
        if name.startswith(f"before {port}"):
            calls.append(name)
            if len(calls) > calls_let_through:
                raise error

    stage.on_moment = on_moment


def unlock(stage, seconds):
    stage.on_moment = lambda name: None
    stage.clock.sleep(seconds)


@pytest.mark.parametrize("resume", [False, True])
@pytest.mark.parametrize("seconds", [0, 2, 10, 45])
@pytest.mark.parametrize("port", ["requests.", "ledgers.", "counters.", ("counters.", "ledgers.")], ids=str)
def test_a_new_requests_retry_sends(port, seconds, resume):
    with closing(Stage(SendsPerNumberPerDay=1)) as stage:
        if isinstance(port, tuple):  # the database goes away after the ledger's write, which then can't be undone
            stage.on_moment = lambda name: name == "after ledgers.save" and lock(stage, "")
        else:
            lock(stage, port)
        assert (stage.run(stage.start(resume=resume)), stage.fakes.sent) == (None, [])
        unlock(stage, seconds)

        assert isinstance(stage.run(stage.start(resume=resume)), Started)
        assert isinstance(stage.run(stage.start(account="beta")), ManyRequests)
        assert stage.fakes.sent == [PUSH]
        stage.witness.check()


@pytest.mark.parametrize("seconds", [0, 10])
@pytest.mark.parametrize(("port", "calls_let_through"), [("requests.save", 1), ("ledgers.", 0), ("counters.", 0)])
def test_a_retry_for_the_next_channel_sends(port, calls_let_through, seconds):
    with closing(Stage()) as stage:
        stage.run(stage.start())
        (case,) = stage.cases
        stage.clock.sleep(61)
        lock(stage, port, calls_let_through=calls_let_through)
        assert stage.run(stage.next_channel(case)) is None
        unlock(stage, seconds)

        assert stage.run(stage.next_channel(case)).type == "call"
        assert stage.fakes.sent == [PUSH, CALL]
        stage.witness.check()


def test_a_send_whose_timer_ends_the_call_is_taken_back_whole():
    with closing(Stage(SendsPerNumberPerDay=2, SendsPerHour=2)) as stage:
        for call, channel in ((stage.start, "sim-push"), (lambda: stage.next_channel(stage.cases[-1]), "call")):
            lock(stage, "timer.", TimerIsDown)
            with pytest.raises(TimerIsDown):
                stage.run(call())
            unlock(stage, 0)

            assert stage.run(call()).type == channel
            stage.clock.sleep(61)
        assert stage.fakes.sent == [PUSH, CALL]


@pytest.mark.parametrize("limit", ["RequestsPerAccountPerDay", "RequestsPerIpPerHour", "SendsPerHour"])
def test_calls_that_failed_use_up_no_quota(limit):
    with closing(Stage(**{limit: 1})) as stage:
        lock(stage, "requests.save")
        assert stage.run(stage.start()) is None
        unlock(stage, 10)

        assert isinstance(stage.run(stage.start()), Started)


def test_a_call_that_has_waited_for_a_slow_provider_is_not_taken_for_one_that_failed():
    with closing(Stage(Channels="call,sms")) as stage:
        stage.fakes.fault("refuse", CALL)
        first = stage.start()
        stage.run_to(first, f"after {CALL}.send")
        stage.clock.sleep(4)
        stage.run_to(first, "after requests.save")
        stage.run(stage.start(resume=True))

        assert (stage.run(first).type, stage.fakes.sent) == ("sms", [SMS])


@pytest.mark.parametrize("moment", [None, f"before {CALL}.send"], ids=["resumed", "sending"])
def test_a_slow_call_whose_retry_took_its_place_says_only_to_wait(moment):
    with closing(Stage()) as stage:
        stage.run(stage.start())
        (case,) = stage.cases
        stage.clock.sleep(61)
        slow = stage.next_channel(case)
        stage.run_to(slow, "after requests.save")
        stage.clock.sleep(4)
        if moment:
            stage.run_to(stage.next_channel(case), moment)
        else:
            stage.run(stage.next_channel(case, resume=True))

        assert isinstance(stage.run(slow), ManyRequests)
