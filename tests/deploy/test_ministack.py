"""The built functions, deployed from the real template to MiniStack, each under its own role."""

import io
import json
import re
from zipfile import ZipFile

import pytest
import urllib3
from werkzeug import Request, Response

from phoneconfirm.config.sections import unpacked
from phoneconfirm_tools.signing import sign
from tests.kit.app import App, eventually, post
from tests.kit.consumer import Consumer
from tests.kit.gateways import section
from tests.kit.web_desk import Visitor

DENIED = "AccessDeniedException"
PROBE = """
import boto3, botocore.exceptions

def handler(call, _):
    try:
        getattr(boto3.client(call["service"]), call["operation"])(**call["arguments"])
    except botocore.exceptions.ClientError as error:
        return error.response["Error"]["Code"]
    return "allowed"
"""


def test_the_workflow_escalates_to_a_call_whose_code_confirms_once(deployment):
    app = App(deployment)
    app.handset.callbacks = False  # so that only the workflow can learn of the failure
    assert app.start()["type"] == "sim-push"
    app.handset.break_push()
    eventually(lambda: app.handset.kinds == ["push", "call"])

    eventually(lambda: app.next_channel().get("type") == "call")
    assert app.check(app.handset.wrong_code) == {"result": "ok"}
    assert app.verify()["error_attempts"] == 1
    app.enters_code()
    assert app.verify()["status"] == "confirmed"
    assert app.handset.kinds == ["push", "call"]

    assert app.redeem().items() >= {"phone": f"+{app.phone}", "account": app.account, "channel": "call"}.items()
    assert app.redeem()["error"] == "already_redeemed"


def test_a_callback_reaches_its_function_at_the_address_that_the_provider_was_given(deployment):
    app = App(deployment)
    app.handset.callbacks = False  # that address is AWS's, so the test takes the call to MiniStack itself
    app.start()
    base, _, path = app.handset.pushes[-1].callback_url.partition("/callback/")
    assert base == deployment.outputs["ApiUrl"]

    app.handset.accept()
    assert post(f"{deployment.api_url}/callback/{path}x", {})[0] == 404
    assert post(f"{deployment.api_url}/callback/{path}", {}) == (200, {"result": "ok"})
    assert app.verify()["status"] == "confirmed"


def test_a_confirmation_is_announced_through_the_stream(deployment):
    app = App(deployment)
    consumer = Consumer(deployment, app.account)
    app.start()
    app.handset.accept()
    detail = consumer.next_confirmation()
    assert detail.items() >= {"request_id": app.request_id, "phone": f"+{app.phone}", "channel": "sim-push"}.items()


@pytest.mark.parametrize("headers", [{}, {"Authorization": "Bearer not-a-token"}])
def test_the_authorizer_keeps_out_a_caller_with_no_good_token(deployment, headers):
    """MiniStack leaves the template's gateway responses out, so only the status is AWS's."""
    app = App(deployment)
    reply = urllib3.request("POST", f"{deployment.api_url}/2/confirm", json={"phone": app.phone}, headers=headers)
    assert reply.status == 401
    assert app.handset.messages == []


def test_a_token_that_the_backend_signed_passes_the_authorizer_with_its_claims(deployment):
    app = App(deployment)
    app.signed(phone=app.phone)
    assert app.http("confirm", {"phone": "79990001122"})[0] == 422
    assert app.start()["result"] == "ok"

    app.token = sign("another-key-of-thirty-two-letters", sub=app.account)
    reply = urllib3.request("POST", f"{deployment.api_url}/2/verify", headers={"Authorization": f"Bearer {app.token}"})
    assert reply.status == 401


def with_role_of(deployment, logical_id):
    """Gives a function that makes an AWS call under that function's role, and says how it ended."""
    functions, name = deployment.client("lambda"), f"probe-{logical_id}"
    role = functions.get_function_configuration(FunctionName=deployment.physical_id(logical_id))["Role"]
    with ZipFile(code := io.BytesIO(), "w") as archive:
        archive.writestr("probe.py", PROBE)
    functions.create_function(
        FunctionName=name,
        Role=role,
        Runtime="python3.13",
        Handler="probe.handler",
        Timeout=60,
        Code={"ZipFile": code.getvalue()},
    )

    def outcome(service, operation, **arguments):
        call = json.dumps({"service": service, "operation": operation, "arguments": arguments})
        return json.load(functions.invoke(FunctionName=name, Payload=call)["Payload"])

    return outcome


def test_the_desk_signs_in_blocks_and_erases_under_its_role_which_cannot_change_the_trail(deployment):
    def to_gateway(environ, start_response):
        """The visitor knows the desk as /desk."""
        call = Request(environ)
        url = f"{deployment.api_url}/desk{call.full_path}"
        reply = urllib3.request(
            call.method, url, body=call.get_data(), headers=dict(call.headers), redirect=False, timeout=60
        )
        headers = [(name, value.removeprefix("/phoneconfirm")) for name, value in reply.headers.items()]
        return Response(reply.data, reply.status, headers)(environ, start_response)

    app, agent = App(deployment, push="refuse"), Visitor(to_gateway)
    app.start()
    assert "Stranded requests" in agent.sign_in().text
    assert app.request_id in agent.search(app.phone).text
    assert "Blocked until" in agent.post(agent.here, act="block", period="day", reason="Ticket 17").text
    eventually(lambda: app.start().get("error") == "delivery_failed")
    assert "Erased" in agent.post(agent.here, act="erase", reason="Ticket 18").text
    assert app.verify()["error"] == "request_id_not_found"
    assert "Ticket 17" in agent.go("/desk/history").text
    assert agent.go("/desk/report").status_code == 200

    outcome, group = with_role_of(deployment, "DeskFunction"), deployment.outputs["AuditLogGroupName"]
    assert outcome("logs", "delete_log_stream", logGroupName=group, logStreamName="support") == DENIED
    assert outcome("logs", "put_retention_policy", logGroupName=group, retentionInDays=1) == DENIED


def test_the_role_of_verify_can_read_a_request_and_nothing_more(deployment):
    """This also shows that the other tests pass because the roles suffice, and not because IAM is off."""
    outcome = with_role_of(deployment, "VerifyFunction")
    table, key = deployment.outputs["TableName"], {"pk": {"S": "request#probe"}}
    assert outcome("dynamodb", "get_item", TableName=table, Key=key) == "allowed"
    assert outcome("dynamodb", "put_item", TableName=table, Item=key) == DENIED
    assert outcome("dynamodb", "scan", TableName=table) == DENIED
    assert outcome("secretsmanager", "get_secret_value", SecretId=deployment.outputs["HashSecretId"]) == DENIED


def test_the_bytecode_survives_packaging(deployment):
    s3 = deployment.client("s3")
    (bucket,) = (bucket["Name"] for bucket in s3.list_buckets()["Buckets"])
    layer = max(s3.list_objects_v2(Bucket=bucket)["Contents"], key=lambda upload: upload["Size"])
    archive = ZipFile(io.BytesIO(s3.get_object(Bucket=bucket, Key=layer["Key"])["Body"].read()))
    assert "python/phoneconfirm/__pycache__/app.cpython-313.pyc" in archive.namelist()


def test_the_nested_stack_makes_the_dashboard_and_the_alarms(deployment):
    cloudwatch = deployment.client("cloudwatch")
    body = cloudwatch.get_dashboard(DashboardName=deployment.outputs["DashboardName"])["DashboardBody"]
    assert deployment.outputs["TableName"] in json.dumps(json.loads(body)["widgets"])
    alarms = cloudwatch.describe_alarms()["MetricAlarms"]
    assert {topic for alarm in alarms for topic in alarm["AlarmActions"]} == {deployment.outputs["AlarmTopicArn"]}


def test_a_declared_gateway_sends_for_its_purpose_and_the_workflow_asks_for_the_status(deployment, gateway):
    app = App(deployment).signed(purpose="by-gateway")
    assert app.start()["type"] == "sms"
    eventually(lambda: [call.path for call in gateway.calls] == ["/sms", "/sms/m-1"])
    assert {call.headers["Authorization"] for call in gateway.calls} == {"Key made-up"}
    app.check(re.search(r"\d{4}", gateway.text)[0])
    assert app.verify()["status"] == "confirmed"


def test_a_second_deployment_changes_what_it_is_given_and_keeps_the_rest(deployment, gateway):
    """It leaves the stack in maintenance, so it comes last.

    It calls redeem, which has no alias. test_aliases.py covers the functions that have one.
    """
    providers = deployment.secret("ProvidersSecretId")
    deployment.deploy(Maintenance="true", **(changed := section(url=f"{gateway.url}/new")))

    status, reply = post(f"{deployment.api_url}/backend/redeem", {})
    assert (status, reply["message"]) == (503, "The service is down for maintenance")
    confirm = deployment.client("lambda").get_function_configuration(
        FunctionName=deployment.physical_id("ConfirmFunction")
    )
    assert confirm["Environment"]["Variables"].items() >= {"Maintenance": "true", "PollSeconds": "2"}.items()
    assert deployment.secret("ProvidersSecretId") == providers
    stored = deployment.client("secretsmanager").get_secret_value(
        SecretId=confirm["Environment"]["Variables"]["SectionsId"]
    )
    sections = {name: unpacked(text) for name, text in json.loads(stored["SecretString"]).items()}
    assert (sections["Gateways"], "by-gateway" in sections["Purposes"]) == (changed["Gateways"], True)
