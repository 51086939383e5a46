"""Lambda as a home: AWS's adapters, found by the names that the template puts in a function's environment."""

import json
import os
from collections.abc import Callable, Mapping
from dataclasses import MISSING, fields, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from pydantic.alias_generators import to_pascal

from phoneconfirm.app import Core, Home, build
from phoneconfirm.aws import clients
from phoneconfirm.aws.dynamodb import Table
from phoneconfirm.config.common import Common
from phoneconfirm.config.kinds import SettingsError
from phoneconfirm.ports import AuditTrail

if TYPE_CHECKING:
    from phoneconfirm.aws.stepfunctions import WorkflowTimer
    from phoneconfirm.config.secrets import Secret
    from phoneconfirm.usecases.context import Context

SEARCH_SECONDS = 8  # a search of the trail reads all of it, and three tries must fit the function's time


class Settings(Common):
    """What every function needs."""

    stack_name: str
    table_name: str


def require_limits(environment: Mapping[str, str]) -> None:
    """Every template gives what the policy has no default for, so a default here would hide a lost limit."""
    from phoneconfirm.rules.policy import Policy

    needed = (each.name for each in fields(Policy) if each.default is each.default_factory is MISSING)
    for name in (to_pascal(name) for name in needed if name != "routes"):
        if name not in environment:
            raise SettingsError(f"{name} is required")


class LambdaHome(Home):
    """`starts_requests` is for the function that does. No other may read the routes' standing or the alert."""

    writes_at_once = 8  # botocore keeps ten connections

    def __init__(self, environment: Mapping[str, str] = os.environ, *, starts_requests: bool = False) -> None:
        self._environment, self._starts_requests = dict(environment), starts_requests

    def core(self) -> Core:
        return build(self._environment, self)

    @cached_property
    def table(self) -> Table:
        return Table(clients.client("dynamodb"), self._given("TableName"))

    @cached_property
    def workflow(self) -> "WorkflowTimer":
        from phoneconfirm.aws.stepfunctions import WorkflowTimer

        is_express = self._environment.get("WorkflowType") == "express"
        return WorkflowTimer(clients.client("stepfunctions"), self._given("WorkflowArn"), is_express)

    def storage(self) -> Table:
        return self.table

    def timer(self) -> "WorkflowTimer":
        return self.workflow

    def trail(self) -> AuditTrail:
        from phoneconfirm.aws.cloudwatch_logs import LogTrail

        return LogTrail(clients.client("logs", read_timeout=SEARCH_SECONDS), self._given("AuditLogGroupName"))

    def reader_of(self, secret: type["Secret"]) -> Callable[[], str]:
        from phoneconfirm.config.secrets import name_of

        return partial(clients.secret_text, self._secrets_manager, self._environment.get(name_of(secret), ""))

    def sections(self) -> Mapping[str, str]:
        return self._sections

    def fit(self, context: "Context") -> "Context":
        from phoneconfirm.aws.joint_reads import JointLedgers, Kept
        from phoneconfirm.aws.reserves import ReservingCounters
        from phoneconfirm.rules.blocks import LIST_ID

        require_limits(self._environment)
        table = self.table
        kept = [Kept(context.blocks, table.blocks().layout, LIST_ID)] if context.blocks else []
        if self._starts_requests and context.router:
            kept.append(Kept(context.router, table.standings().layout, context.router.record_id))
        if self._starts_requests and context.guard:
            kept.append(Kept(context.guard, table.alerts().layout, context.guard.record_id))
        ledgers = JointLedgers(table, table.ledgers(), kept, context.clock)
        return replace(context, ledgers=ledgers, counters=ReservingCounters(table.counters()))

    @cached_property
    def _sections(self) -> dict[str, str]:
        """Read once, as the function starts. They never change: a deployment that changes one makes another secret."""
        secret_id = self._environment.get("SectionsId")
        return json.loads(clients.secret_text(self._secrets_manager, secret_id)) if secret_id else {}

    @cached_property
    def _secrets_manager(self) -> Any:
        return clients.client("secretsmanager")

    def _given(self, name: str) -> str:
        if name not in self._environment:
            raise SettingsError(f"{name} is required")
        return self._environment[name]
