"""The gateway's authorizer for the three methods."""

import time
from typing import Any

from phoneconfirm.auth.modes import authenticator
from phoneconfirm.aws import clients
from phoneconfirm.aws.environment import AuthSettings
from phoneconfirm.aws.frames import Event, task
from phoneconfirm.aws.gateway import authorize
from phoneconfirm.aws.secretsmanager import CachedSecret
from phoneconfirm.config.secrets import AuthSecret
from phoneconfirm.web import Web

settings = AuthSettings.read()
secret = CachedSecret(clients.client("secretsmanager"), settings.auth_secret_id, AuthSecret)
auth_api = authenticator(settings, Web(), secret, time.time)


@task("authorize", settings)
def handler(event: Event) -> dict[str, Any]:
    return authorize(auth_api, event.get("authorizationToken") or "", event["methodArn"])
