"""AWS clients that give up in time for API Gateway, and their failures in words that are safe to show."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any, NoReturn

from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError
from botocore.session import Session

from phoneconfirm.aws import start_up
from phoneconfirm.ports import Unavailable

CONFIG = Config(
    # botocore's own defaults allow ten tries of a minute each.
    retries={"mode": "standard", "total_max_attempts": 3},
    connect_timeout=1,
    read_timeout=3,
    tcp_keepalive=True,
    # Our calls have a few fixed shapes, which AWS checks anyway. Checking them here costs a tenth of a write's CPU.
    parameter_validation=False,
    user_agent="phoneconfirm",  # botocore's own is put together anew, twice, for each call
)

# With the fields that botocore reads before it can make the call.
_OPERATIONS: dict[str, dict[str, dict[str, object]]] = {
    "dynamodb": {"get_item": {}, "batch_get_item": {"RequestItems": {}}, "update_item": {}},
    "secretsmanager": {"get_secret_value": {}},
    "stepfunctions": {"start_execution": {}},
}


def client(service: str, *, read_timeout: int | None = None) -> Any:
    config = CONFIG.merge(Config(read_timeout=read_timeout)) if read_timeout else CONFIG
    made = _session().create_client(service, config=config)
    if start_up.is_for_snapshot():
        _prime(made, _OPERATIONS.get(service, {}))
    return made


class _NotSent(Exception):
    """Ends a rehearsed call where it would have reached the network."""


def _prime(made: Any, operations: dict[str, dict[str, object]]) -> None:
    """Rehearses calls, so that a snapshot holds what botocore builds on first use, but no connection and no reply."""

    def hold_back(**_: object) -> NoReturn:
        raise _NotSent

    made.meta.events.register("before-send", hold_back)
    for operation, fields in operations.items():
        with suppress(_NotSent):
            getattr(made, operation)(**fields)
    made.meta.events.unregister("before-send", hold_back)
    _ = made.exceptions


@cache
def _session() -> Session:
    """boto3's clients are botocore's own. Importing boto3 would add S3's transfer machinery to every start."""
    return Session()


class AwsUnavailable(Unavailable):
    def __init__(self, service: str, code: str) -> None:
        super().__init__(f"{service} is unavailable: {code}")
        self.code = code  # AWS's error code, or the name of botocore's exception


@contextmanager
def reaching(service: str) -> Iterator[None]:
    """AWS's own messages can quote what was sent, so only the error's code is kept."""
    try:
        yield
    except ClientError as error:
        raise AwsUnavailable(service, error_code(error)) from None
    except BotoCoreError as error:
        raise AwsUnavailable(service, type(error).__name__) from None


def error_code(error: ClientError) -> str:
    return error.response.get("Error", {}).get("Code", "unknown error")


def secret_text(client: Any, secret_id: str) -> str:
    """Without the byte-order mark that a file saved on Windows brings along."""
    with reaching("Secrets Manager"):
        text: str = client.get_secret_value(SecretId=secret_id).get("SecretString", "")
    return text.removeprefix("\N{ZERO WIDTH NO-BREAK SPACE}")
