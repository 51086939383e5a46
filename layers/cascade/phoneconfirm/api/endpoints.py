"""The one table of the API's paths, which API Gateway's functions and the server both go by."""

from collections.abc import Callable
from typing import NamedTuple

from phoneconfirm.api import answering
from phoneconfirm.api.faults import ServiceUnavailable
from phoneconfirm.api.responses import HEADERS, Response, to_outcome
from phoneconfirm.app import Core
from phoneconfirm.config.common import Common
from phoneconfirm.rules.answers import Answer

_PREFLIGHT = {
    "Access-Control-Allow-Methods": "POST",
    "Access-Control-Allow-Headers": "Authorization, Content-Type",
    "Access-Control-Max-Age": "7200",  # the longest that Chromium remembers one
}


class Endpoint(NamedTuple):
    name: str  # in logs and metrics
    path: str
    method: Callable[[Core], answering.Method]
    is_for_apps: bool = False  # it takes a user's token, and a page on CorsOrigin may call it
    open_in_maintenance: bool = False

    def respond(self, settings: Common, answer: Callable[[], Answer]) -> Response:
        is_closed = settings.maintenance and not self.open_in_maintenance
        return self.allowing(settings.cors_origin, to_outcome(_closed if is_closed else answer))

    def allowing(self, origin: str, response: Response) -> Response:
        """The origin is named whoever asks, so no answer varies with the caller. The browser compares it."""
        is_allowed = origin and self.is_for_apps
        return response.with_headers({"Access-Control-Allow-Origin": origin}) if is_allowed else response


NOT_FOUND = Endpoint("notFound", "/{proxy+}", answering.finding_nothing, open_in_maintenance=True)
ENDPOINTS = {
    endpoint.name: endpoint
    for endpoint in (
        Endpoint("confirm", "/2/confirm", answering.confirming, is_for_apps=True),
        Endpoint("verify", "/2/verify", answering.verifying, is_for_apps=True),
        Endpoint("checkCode", "/2/checkCode", answering.checking_codes, is_for_apps=True),
        Endpoint("redeem", "/backend/redeem", answering.redeeming),
        Endpoint("callback", "/callback/{request_id}", answering.heeding_callbacks, open_in_maintenance=True),
    )
}
FOR_APPS = {endpoint.path: endpoint for endpoint in ENDPOINTS.values() if endpoint.is_for_apps}


def preflight(origin: str, http_method: str, path: str) -> Response | None:
    """None for a call that is no preflight of ours. It passes in maintenance too, or a page could not read the 503."""
    if not origin or http_method != "OPTIONS" or path not in FOR_APPS:
        return None
    return FOR_APPS[path].allowing(origin, Response(200, HEADERS | _PREFLIGHT, '{"result": "ok"}'))


def _closed() -> Answer:
    raise ServiceUnavailable("The service is down for maintenance")
