"""What only a self-hosted server has: its database, its jobs and its webhook."""

from collections.abc import Iterator

from phoneconfirm.ports import Unavailable
from phoneconfirm_server.postgres.health import backlog, check_writable
from phoneconfirm_server.webhook import WebhookSecret
from phoneconfirm_tools.doctor import vault
from phoneconfirm_tools.doctor.findings import Finding, Remedy, failed, ok, warning
from phoneconfirm_tools.server_folder import ServerFolder
from phoneconfirm_tools.target import Target

LATE_SECONDS = 60


def check_server(target: Target) -> Iterator[Finding]:
    home = target.home
    if not isinstance(home, ServerFolder):
        return
    if home.setup.server.webhook_url:
        yield from vault.check_key(target, "Webhook secret", "WebhookSecretId", WebhookSecret)
    try:
        check_writable(home.database)
        overdue = backlog(home.database)
        [(durable,)] = home.database.rows(
            "SELECT current_setting('fsync') = 'on' AND current_setting('synchronous_commit') <> 'off'"
        )
    except Unavailable as error:
        advice = "Check Database in server.yaml, and run this as the server's user."
        yield failed("Database", str(error), Remedy(advice))
        return
    if durable:
        yield ok("Database", "answers, and writes each commit to its disk")
    else:
        advice = "Set fsync and synchronous_commit to on, or a crash can bring back used attempts and redeemed proofs."
        yield warning("Database", "may lose commits in a crash", Remedy(advice))
    yield from _check_backlog(overdue)


def _check_backlog(overdue: dict[str, float]) -> Iterator[Finding]:
    if (seconds := max(overdue["timers"], overdue["outcomes"])) < LATE_SECONDS:
        yield ok("Jobs", "on time")
    else:
        yield failed("Jobs", f"{seconds:.0f} s late", Remedy("Check that a server is running, and read its log."))
    if (seconds := overdue["events"]) >= LATE_SECONDS:
        advice = "Check WebhookUrl and its receiver. The log's `announce` lines say what it answers."
        yield warning("Webhook", f"an event has waited {seconds:.0f} s to be taken", Remedy(advice))
