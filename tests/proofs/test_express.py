"""The fault sweep on an Express workflow, and the traps that only it has."""

import json
from pathlib import Path

import pytest

from phoneconfirm.ports import Unavailable
from tests.kit.cascade import CALL, FALLBACK, PUSH, SMS
from tests.proofs.invocation import Killed
from tests.proofs.test_fault_sweep import PATHS, PATIENCE_SECONDS, Journey, sweep
from tests.proofs.workflows import WorkflowStage

# Each send outlives an Express execution.
SLOW = {"RequestTtlSeconds": 3600, "WindowSeconds": 500, "PushSeconds": 400}
SAMPLES = json.loads((Path(__file__).parents[1] / "unit/stored/scale_1.json").read_text(encoding="utf-8"))


def left_alone(kind="express", **parameters):
    stage = WorkflowStage(kind, **parameters)
    stage.run(stage.start())
    return stage


def moments_of_sends(stage):
    (case,) = stage.cases
    request = stage.fakes.context.requests.get(case.id)
    assert case.sent_by == [PUSH, FALLBACK, CALL, SMS]
    return [message.sent_at - request.created_at for send in request.sends for message in send.messages]


def assert_at_rest(stage, struck=None):
    stage.witness.check()
    assert (stage.timer.running, stage.timer.lost) == ([], []), struck


@pytest.mark.parametrize("error", [Killed, Unavailable])
@pytest.mark.parametrize("name", ["tap", "unanswered", "every window ends", "every answer lost"])
def test_the_user_finishes_and_nothing_is_sent_twice(name, error):
    for fault in sweep(error):
        journey = Journey(PATHS[name], fault, workflow=True, stage=WorkflowStage)
        assert journey.finish(), fault.struck
        journey.stage.wait(PATIENCE_SECONDS + 60)
        assert_at_rest(journey.stage, fault.struck)


@pytest.mark.parametrize("error", [Killed, Unavailable])
def test_the_workflow_alone_reaches_the_last_channel_whatever_strikes_a_hand_over(error):
    struck = set()
    for fault in sweep(error):
        stage = left_alone(PollSeconds=30)
        stage.on_moment = lambda name, stage=stage, fault=fault: stage.is_handing_on and fault(name)
        stage.wait(PATIENCE_SECONDS)
        assert_at_rest(stage, fault.struck)
        assert stage.cases[0].sent_by[-1] == SMS, fault.struck
        struck.add(fault.struck)
    assert struck >= {f"{when} timer.{what}" for when in ("before", "after") for what in ("is_first", "start")}


@pytest.mark.parametrize("poll_seconds", [10, 600])
def test_long_timers_keep_their_times_and_duplicates_do_not_multiply(poll_seconds):
    express, standard = (left_alone(kind, PollSeconds=poll_seconds, **SLOW) for kind in ("express", "standard"))
    most = 0
    for _ in range(360):
        express.wait(10)
        most = max(most, len(express.timer.running))
    standard.wait(3600)
    assert_at_rest(express)
    assert moments_of_sends(express) == pytest.approx(moments_of_sends(standard), abs=5)
    assert most <= 4  # two sends overlap for one wake, and each runs twice


@pytest.mark.parametrize("begins", range(0, 90, 7))
def test_an_outage_that_a_standard_execution_rides_out_is_ridden_out(begins):
    stage = left_alone(**SLOW)
    stage.wait(begins)

    def out_of_reach(name):
        if name.startswith("before"):
            raise Unavailable

    stage.on_moment = out_of_reach
    stage.wait(250)
    stage.on_moment = lambda name: None
    stage.wait(3600)
    assert_at_rest(stage)
    assert stage.cases[0].sent_by == [PUSH, FALLBACK, CALL, SMS]


@pytest.mark.parametrize("after", [0, 35, 41, 450])
@pytest.mark.parametrize(("before", "then"), [("standard", "express"), ("express", "standard")])
def test_switching_loses_no_request_in_flight(before, then, after):
    stage, unswitched = left_alone(before, **SLOW), left_alone("standard", **SLOW)
    stage.wait(after)
    stage.deploy(then)
    for each in (stage, unswitched):
        each.wait(3600)
    assert_at_rest(stage)
    assert moments_of_sends(stage) == pytest.approx(moments_of_sends(unswitched), abs=5)
    assert stage.timer.executions[-1].kind == then


def test_a_stored_hand_over_carries_on():
    stage, state = WorkflowStage(), SAMPLES["handing_on"]
    stage.clock.now = state["leg"]["due_at"] - 9
    stage.timer.start("standard", "sample", json.dumps(state))
    stage.wait(2)
    successor = stage.timer.running[0].state
    assert (successor["request_id"], successor["wait_seconds"], successor["leg"]["number"]) == (
        state["request_id"],
        8,
        1,
    )
