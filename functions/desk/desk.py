"""GET and POST /desk and all below it"""

from typing import Any

from apig_wsgi import make_lambda_handler

from phoneconfirm.aws import clients
from phoneconfirm.aws.cloudwatch_logs import LogTrail
from phoneconfirm.aws.dynamodb import Table
from phoneconfirm.aws.secretsmanager import CachedSecret
from phoneconfirm.aws.settings import CascadeSettings
from phoneconfirm.aws.telemetry import reported
from phoneconfirm.config.desk import DeskParameters
from phoneconfirm.config.secrets import DeskSecret, HashSecret, SupportSecret
from phoneconfirm.providers.registry import provider_name
from phoneconfirm_desk.app import create_app
from phoneconfirm_desk.backing import Backing

SEARCH_SECONDS = 8  # a search of the trail reads all of it, and three tries must fit the function's time


class DeskSettings(DeskParameters, CascadeSettings):
    desk_secret_id: str
    audit_log_group_name: str


settings, secrets = DeskSettings.read(), clients.client("secretsmanager")
hash_secret = CachedSecret(secrets, settings.hash_secret_id, HashSecret)
support_secret = CachedSecret(secrets, settings.support_secret_id, SupportSecret)
desk_secret = CachedSecret(secrets, settings.desk_secret_id, DeskSecret)
app = create_app(
    Backing(
        parameters=settings,
        policy=settings.policy,
        storage=Table(clients.client("dynamodb"), settings.table_name),
        trail=LogTrail(clients.client("logs", read_timeout=SEARCH_SECONDS), settings.audit_log_group_name),
        hash_keyring=lambda: hash_secret().keyring,
        support_keyring=lambda: support_secret().keyring,
        client_secret=lambda: desk_secret().desk_client_secret,
        provider_name=provider_name,
    )
)


def mounted(environ: Any, start_response: Any) -> Any:
    """The event's own path has the stage in it under a custom domain, and not otherwise."""
    event = environ["apig_wsgi.full_event"]
    environ["SCRIPT_NAME"] = event["requestContext"]["path"].partition("/desk")[0] + "/desk"
    environ["PATH_INFO"] = environ["PATH_INFO"].partition("/desk")[2] or "/"
    return app(environ, start_response)


pages = make_lambda_handler(mounted, binary_support=True)


def handler(event: dict[str, Any], lambda_context: object) -> dict[str, Any]:
    with reported("desk", settings.stack_name, lambda_context):
        return pages(event, lambda_context)
