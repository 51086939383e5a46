"""Secrets that are kept in AWS Secrets Manager."""

import time
from functools import partial
from typing import TYPE_CHECKING

from phoneconfirm.aws.clients import reaching
from phoneconfirm.config.secret_cache import MAX_AGE_SECONDS, RETRY_SECONDS, SecretCache, SecretsVault
from phoneconfirm.config.secret_parsing import Content
from phoneconfirm.ports import Clock

if TYPE_CHECKING:
    from mypy_boto3_secretsmanager import SecretsManagerClient

__all__ = ["MAX_AGE_SECONDS", "RETRY_SECONDS", "CachedSecret", "Content", "SecretsVault", "secret_text"]


def secret_text(client: "SecretsManagerClient", secret_id: str) -> str:
    """Without the byte-order mark that a file saved on Windows brings along."""
    with reaching("Secrets Manager"):
        text = client.get_secret_value(SecretId=secret_id).get("SecretString", "")
    return text.removeprefix("\N{ZERO WIDTH NO-BREAK SPACE}")


class CachedSecret(SecretCache[Content]):
    def __init__(
        self, client: "SecretsManagerClient", secret_id: str, model: type[Content], clock: Clock = time
    ) -> None:
        super().__init__(partial(secret_text, client, secret_id), model, clock)
