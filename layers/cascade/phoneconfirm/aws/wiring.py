"""Puts AWS's adapters behind the cascade's ports."""

from collections.abc import Callable
from dataclasses import replace

from phoneconfirm.app import assemble
from phoneconfirm.aws import clients
from phoneconfirm.aws.dynamodb import Table
from phoneconfirm.aws.joint_reads import JointLedgers, Kept
from phoneconfirm.aws.reserves import ReservingCounters
from phoneconfirm.aws.secretsmanager import CachedSecret
from phoneconfirm.aws.settings import CascadeSettings
from phoneconfirm.aws.stepfunctions import WorkflowTimer
from phoneconfirm.config.secrets import HashSecret, ProvidersSecret, SupportSecret
from phoneconfirm.ports import Provider
from phoneconfirm.providers import registry
from phoneconfirm.rules.blocks import LIST_ID
from phoneconfirm.usecases.context import Context
from phoneconfirm.web import Web


def table_and_timer(settings: CascadeSettings) -> tuple[Table, WorkflowTimer]:
    timer = WorkflowTimer(clients.client("stepfunctions"), settings.workflow_arn, settings.workflow_type == "express")
    return Table(clients.client("dynamodb"), settings.table_name), timer


def wire(
    settings: CascadeSettings, made: tuple[Table, WorkflowTimer] | None = None, *, routes: bool = False
) -> Context:
    """`routes` is for the function that starts requests. No other may read the routes' standing."""
    (table, timer), secrets = made or table_and_timer(settings), clients.client("secretsmanager")
    context = assemble(
        settings,
        table,
        counters=ReservingCounters(table.counters()),
        timer=timer,
        web=Web(),
        hashing=CachedSecret(secrets, settings.hash_secret_id, HashSecret),
        credentials=CachedSecret(secrets, settings.providers_secret_id, ProvidersSecret),
        support=CachedSecret(secrets, settings.support_secret_id, SupportSecret),
    )
    assert context.blocks, "assemble always gives them"
    kept = [Kept(context.blocks, table.blocks().layout, LIST_ID)]
    if routes and context.router:
        kept.append(Kept(context.router, table.standings().layout, context.router.record_id))
    return replace(context, ledgers=JointLedgers(table, table.ledgers(), kept, context.clock))


def providers(settings: CascadeSettings, credentials: Callable[[], ProvidersSecret]) -> dict[str, Provider]:
    return registry.connect(Web(), settings, credentials)
