"""The gateway's authorizer for the three methods."""

from typing import Any

from phoneconfirm.aws.frames import Event, task_handler
from phoneconfirm.aws.gateway import authorize
from phoneconfirm.aws.home import LambdaHome

core = LambdaHome().core()
auth_api = core.authenticator


@task_handler("authorize", core)
def handler(event: Event) -> dict[str, Any]:
    return authorize(auth_api, event.get("authorizationToken") or "", event["methodArn"])
