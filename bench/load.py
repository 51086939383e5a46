"""A bounded load run on the local stack: many requests live at once, while their providers misbehave."""

import sys
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from statistics import median
from typing import Any

import urllib3

from bench.artifact import BUILD
from bench.meter import metering
from bench.probes.channel import divert_log
from bench.probes.stage import item_bytes
from phoneconfirm.aws.items import REQUESTS
from phoneconfirm_tools.local.stack import LocalStack
from phoneconfirm_tools.simulators.handset import Action, Fault, Kind, Target

SIZES = (20, 200)
# moto shares one process with everything else, so the apps and the workflow keep a pace that it can bear.
CLIENTS, POLL_SECONDS = 4, 20
PATIENCE_SECONDS = 120
# No timer may end a request that is only waiting its turn, and all the requests come from one address.
PARAMETERS = {"RequestTtlSeconds": 3600, "WindowSeconds": 1800, "PushSeconds": 1800, "RequestsPerIpPerHour": 100_000}
# A race that is lost costs a call, and a time can be a digit longer.
SLACK_CALLS, SLACK_BYTES = 2, 64


@dataclass(frozen=True)
class Scenario:
    name: str
    messages: list[Kind]  # all that may be paid for
    confirmed_by: str | None
    faults: Mapping[Target, Fault] = field(default_factory=dict)
    on_push: Action | None = None
    callbacks: bool = True


SCENARIOS = (
    Scenario("push tapped", ["push"], "sim-push", on_push="accept"),
    Scenario("callback lost", ["push"], "sim-push", on_push="accept", callbacks=False),
    Scenario("push declined", ["push", "fallback-sms"], "sim-push", on_push="decline"),
    Scenario("provider's SMS", ["push", "push-sms"], "sim-push", on_push="provider-sms"),
    Scenario("push breaks", ["push", "call"], "call", on_push="error"),
    Scenario("push hangs", ["push", "call"], "call", {"push": "hang"}),
    Scenario("push refused", ["call"], "call", {"push": "refuse"}),
    Scenario("call garbled", ["call", "sms"], "sms", {"push": "no-funds", "call": "garbage"}),
    Scenario("call missed", ["call", "sms"], "sms", {"push": "refuse", "call": "undelivered"}),
    Scenario("all refuse", [], None, {"push": "refuse", "call": "refuse", "sms": "refuse"}),
)


@dataclass(frozen=True)
class Outcome:
    scenario: Scenario
    confirmed_by: str | None
    stranded: bool
    messages: list[Kind]
    aws_calls: int
    item_bytes: int

    @property
    def is_right(self) -> bool:
        due = self.scenario
        return (self.confirmed_by, self.stranded, self.messages) == (
            due.confirmed_by,
            not due.confirmed_by,
            due.messages,
        )


class User:
    def __init__(self, stack: LocalStack, serial: int) -> None:
        self.scenario, self.request_id, self.is_done = SCENARIOS[serial % len(SCENARIOS)], "", False
        self._push_action = self.scenario.on_push
        self.handset = stack.world.handset(f"7926{serial:07d}")
        self.handset.faults.update(self.scenario.faults)
        self.handset.callbacks = self.scenario.callbacks
        self._url, self._token = f"{stack.api_url}/2", stack.token_for(f"user{serial:07d}")

    def start(self) -> None:
        answer = self._call("confirm", phone=self.handset.phone)
        if "request_id" not in answer:
            raise RuntimeError(f"a request did not start: {answer}")
        self.request_id = answer["request_id"]

    def take_turn(self) -> None:
        """Once round the loop that an app follows. After a 503 it just tries again."""
        if self._push_action and self.handset.pushes:
            self.handset.act(self._push_action)
            self._push_action = None
        status = self._call("verify", request_id=self.request_id)
        if status.get("status") == "confirmed":
            self.is_done = True
        elif status.get("error") == "verify_expired":
            next_channel = self._call("confirm", phone=self.handset.phone, request_id=self.request_id)
            self.is_done = next_channel.get("error") == "delivery_failed"
        elif status.get("code_input_required") == "4_digit_code" and self.handset.messages[-1].delivered:
            self._call("checkCode", request_id=self.request_id, code=self.handset.code)

    def _call(self, method: str, **body: str) -> dict[str, Any]:
        headers = {"Authorization": f"Bearer {self._token}"}
        url = f"{self._url}/{method}"
        reply = urllib3.request("POST", url, json=body, headers=headers, retries=False, timeout=PATIENCE_SECONDS)
        if reply.status not in (200, 503):
            raise RuntimeError(f"{method} answered {reply.status}: {reply.data.decode()}")
        return dict(reply.json())


def run(size: int, poll_seconds: int = POLL_SECONDS) -> list[Outcome]:
    """Starts every request before any user acts, so that all are live together."""
    with metering() as calls, LocalStack(PARAMETERS | {"PollSeconds": poll_seconds}) as stack:
        users = [User(stack, serial) for serial in range(size)]
        _for_each(users, User.start)
        deadline = time.monotonic() + PATIENCE_SECONDS
        while (waiting := [user for user in users if not user.is_done]) and time.monotonic() < deadline:
            _for_each(waiting, User.take_turn)
            time.sleep(0.5)
        # A message that a stale execution doubled would show only after its next wake.
        time.sleep(poll_seconds + 1)
        table = stack.client("dynamodb"), stack.template.outputs()["TableName"]
        return [_outcome(user, *table, calls[user.request_id]) for user in users]


def _outcome(user: User, dynamodb: Any, table_name: str, aws_calls: int) -> Outcome:
    item = dynamodb.get_item(TableName=table_name, Key=REQUESTS.key(user.request_id), ConsistentRead=True)["Item"]
    request = REQUESTS.record(item)
    means = request.confirmation.means if request.confirmation else None
    return Outcome(user.scenario, means, bool(request.stranded_at), user.handset.kinds, aws_calls, item_bytes(item))


def _for_each(users: Sequence[User], act: Callable[[User], None]) -> None:
    with ThreadPoolExecutor(CLIENTS) as pool:
        list(pool.map(act, users))


def typical(outcomes: Sequence[Outcome], scenario: Scenario) -> tuple[float, float]:
    """The median AWS calls and item bytes of a scenario's requests."""
    own = [outcome for outcome in outcomes if outcome.scenario is scenario]
    return median(outcome.aws_calls for outcome in own), median(outcome.item_bytes for outcome in own)


def problems(few: Sequence[Outcome], many: Sequence[Outcome]) -> list[str]:
    found = [f"ended wrongly: {outcome}" for outcome in (*few, *many) if not outcome.is_right]
    for scenario in SCENARIOS:
        (calls_before, bytes_before), (calls, size) = typical(few, scenario), typical(many, scenario)
        if calls > calls_before + SLACK_CALLS:
            found.append(f"{scenario.name}: AWS calls grew from {calls_before:g} to {calls:g}")
        if size > bytes_before + SLACK_BYTES:
            found.append(f"{scenario.name}: the item grew from {bytes_before:g} to {size:g} bytes")
    return found


def main() -> int:
    BUILD.mkdir(exist_ok=True)
    terminal, runs = divert_log(BUILD / "load.log"), []
    for size in SIZES:
        started_at = time.monotonic()
        runs.append(run(size))
        right, seconds = sum(outcome.is_right for outcome in runs[-1]), time.monotonic() - started_at
        print(f"{size} live requests: {right} ended as they should, in {seconds:.0f} s", file=terminal)
    print(f"\n{'Median at {} and {}'.format(*SIZES):24}{'AWS calls':>14}{'item bytes':>14}", file=terminal)
    for scenario in SCENARIOS:
        calls, sizes = zip(*(typical(outcomes, scenario) for outcomes in runs), strict=True)
        print(f"{scenario.name:24}" + "".join(f"{figure:7g}" for figure in (*calls, *sizes)), file=terminal)
    found = problems(*runs)
    print(
        "\nThe times are moto's, not AWS's. The functions' log is in build/load.log.", *found, sep="\n", file=terminal
    )
    return bool(found)


if __name__ == "__main__":
    sys.exit(main())
