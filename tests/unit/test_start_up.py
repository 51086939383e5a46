"""What a function's start leaves behind. Each test starts a real process, since the start is the process's own."""

import json

import pytest

from bench.artifact import Artifact

METHODS = ["verify", "check_code", "confirm"]
SNAP_START = {"AWS_LAMBDA_INITIALIZATION_TYPE": "snap-start"}

# Lambda's runtime provides this module.
WITH_RESTORE_HOOKS = """
import sys, types
hooks = []
sys.modules["snapshot_restore_py"] = types.SimpleNamespace(register_after_restore=hooks.append)
"""


@pytest.fixture(scope="module")
def source():
    return Artifact.from_source()


@pytest.fixture(scope="module")
def samples(source):
    return source.run("-m", "bench.probes.journeys")["samples"]


@pytest.mark.parametrize("function", METHODS)
def test_a_first_call_finds_everything_built_and_the_collector_on(source, samples, function):
    script = f"""
from {function} import handler
import gc, sys
from unittest.mock import patch
from bench.probes.first_call import report

def first_call(event, context):
    modules = set(sys.modules)
    with (
        patch("botocore.client.ClientCreator.create_client") as made_client,
        patch("pydantic._internal._generate_schema.GenerateSchema.generate_schema") as made_model,
    ):
        reply = handler(event, context)
    assert (set(sys.modules) - modules, made_client.called, made_model.called) == (set(), False, False)
    assert gc.isenabled() and gc.get_freeze_count()
    return reply

report(0, first_call)
"""
    assert source.run("-c", script, given=[samples[function], 1])["answered"] > 0


def test_outside_lambda_the_collector_is_left_alone(source):
    script = """
import gc, json, os
del os.environ["AWS_LAMBDA_INITIALIZATION_TYPE"]
frozen_before = gc.get_freeze_count()
import phoneconfirm
enabled = gc.isenabled()
import verify
print(json.dumps([enabled, gc.get_freeze_count() - frozen_before]))
"""
    assert source.run("-c", script) == [True, 0]


def test_verify_does_not_wait_for_the_providers_to_be_imported(source):
    script = "import json, sys, verify; print(json.dumps([name for name in sys.modules if '.providers' in name]))"
    assert source.run("-c", script) == []


def test_the_methods_import_neither_boto3_nor_the_reader_of_parameters_files(source):
    imported = source.run("-c", f"import json, sys, {', '.join(METHODS)}; print(json.dumps(list(sys.modules)))")
    assert {"botocore", "boto3", "yaml", "phoneconfirm.config.catalog"}.intersection(imported) == {"botocore"}


def test_the_methods_import_none_of_the_desk(source):
    imported = source.run("-c", f"import json, sys, {', '.join(METHODS)}; print(json.dumps(list(sys.modules)))")
    assert "phoneconfirm.usecases.confirm" in imported
    desks_own = (
        "phoneconfirm_desk",
        "phoneconfirm.support",
        "phoneconfirm.rules.sessions",
        "flask",
        "authlib",
    )
    assert [name for name in imported if name.startswith(desks_own)] == []


def test_a_snapshot_has_its_calls_rehearsed_but_no_connection_and_no_secret(source):
    script = f"""{WITH_RESTORE_HOOKS}
import json
from botocore.auth import SigV4Auth
from bench.probes.outside import Outside

outside, signed, sign = Outside(), set(), SigV4Auth.add_auth
SigV4Auth.add_auth = lambda auth, request: (signed.add(request.headers["X-Amz-Target"]), sign(auth, request))
import {", ".join(METHODS)}
print(json.dumps([sorted(target.rpartition(".")[2] for target in signed), outside.exchanges]), flush=True)
"""
    rehearsed, sent = source.run("-c", script, **SNAP_START)
    assert rehearsed == ["BatchGetItem", "GetItem", "GetSecretValue", "StartExecution", "UpdateItem"]
    assert sent == []


def test_copies_of_one_snapshot_share_nothing_random(source, samples):
    """A fork stands in for a restore. Unlike a restore it reseeds `random`, so each copy first undoes that."""
    script = f"""{WITH_RESTORE_HOOKS}
import json, os, random
from confirm import handler
from bench.probes.channel import divert_log
from bench.probes.events import CONTEXT, ok_body
from bench.probes.outside import Handset, Outside

event, replies, seed = json.load(sys.stdin), divert_log(), random.getstate()
for _ in range(4):
    if os.fork() == 0:
        random.setstate(seed)
        for hook in hooks:
            hook()
        outside = Outside()
        outside.handset = Handset(takes_push=False)
        request_id = ok_body(handler(event, CONTEXT))["request_id"]
        drawn = dict(id=request_id, key=outside.handset.callback_url.partition("=")[2], code=outside.handset.code)
        print(json.dumps(drawn | dict(jitter=random.random())), file=replies)
        os._exit(0)
    os.wait()
"""
    output, _ = source.start("-c", script, **SNAP_START).communicate(json.dumps(samples["confirm"]["event"]))
    copies = [json.loads(line) for line in output.splitlines()]
    for name in ("id", "key", "jitter"):
        assert len({copy[name] for copy in copies}) == 4
    assert len({copy["code"] for copy in copies}) > 1  # four digits can repeat by chance, but not four times
