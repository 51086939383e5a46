"""Browsers' preflights, and every other path.

Left to itself, the gateway reads a Bearer token on an unknown path as a bad AWS signature.
"""

from phoneconfirm.api import cors
from phoneconfirm.api.faults import NotFound
from phoneconfirm.api.replies import Reply
from phoneconfirm.aws.environment import Settings
from phoneconfirm.aws.frames import Event, endpoint
from phoneconfirm.aws.gateway import Call
from phoneconfirm.rules.answers import Answer

settings = Settings.read()


@endpoint("notFound", settings, open_in_maintenance=True)
def not_found(_: Call) -> Answer:
    raise NotFound


def handler(event: Event, lambda_context: object) -> Reply:
    preflight = cors.preflight(settings.cors_origin, event.get("httpMethod", ""), event.get("resource", ""))
    return preflight or not_found(event, lambda_context)
