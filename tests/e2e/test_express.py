"""The Express workflow on the local stack, with its five minutes cut to a few seconds."""

import json

import pytest

from phoneconfirm.aws import relay, stepfunctions
from phoneconfirm_tools.local import cloud
from phoneconfirm_tools.local.stack import LocalStack
from tests.kit.app import App, eventually

LIFE_SECONDS = 12


@pytest.fixture(scope="module")
def stack():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cloud, "EXPRESS_SECONDS", LIFE_SECONDS)
        for module in (relay, stepfunctions):
            patch.setattr(module, "LEG_SECONDS", 2)
        with LocalStack({"WorkflowType": "express", "PushSeconds": LIFE_SECONDS + 1, "PollSeconds": 2}) as stack:
            yield stack


def inputs(stack, request_id):
    workflows, arn = stack.client("stepfunctions"), stack.template.outputs()["WorkflowArn"]
    executions = workflows.list_executions(stateMachineArn=arn)["executions"]
    found = (workflows.describe_execution(executionArn=each["executionArn"])["input"] for each in executions)
    return [json.loads(each) for each in found if request_id in each]


def test_a_timer_outlives_its_execution_and_duplicates_do_not_multiply(stack):
    app = App(stack)
    app.start()
    eventually(lambda: app.handset.kinds == ["push", "fallback-sms"])
    app.enters_code()
    assert app.verify()["status"] == "confirmed"
    assert app.handset.kinds == ["push", "fallback-sms"]

    legs = [each["leg"]["number"] for each in inputs(stack, app.request_id)]
    assert max(legs) >= 2
    assert {legs.count(number) for number in range(max(legs))} == {2}


def test_the_local_stack_ends_an_express_execution_in_time(stack):
    arn = stack.template.outputs()["WorkflowArn"]
    machine = stack.client("stepfunctions").describe_state_machine(stateMachineArn=arn)
    assert (machine["type"], json.loads(machine["definition"])["TimeoutSeconds"]) == ("EXPRESS", LIFE_SECONDS)
