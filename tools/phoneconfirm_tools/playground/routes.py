"""The page, its files, and what it needs beyond the API and the simulated handsets."""

import math
import secrets
import time
from collections.abc import Collection, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Protocol

import flask
from flask.typing import ResponseReturnValue

from phoneconfirm.config.gateways import Gateways
from phoneconfirm.ports import Storage, Store
from phoneconfirm.providers.registry import BUILT_IN
from phoneconfirm.rules.guard import ALERT_ID, Alert
from phoneconfirm.rules.policy import Route
from phoneconfirm.rules.request import Request
from phoneconfirm.usecases import records
from phoneconfirm_tools.playground import progress
from phoneconfirm_tools.playground.bot import Bot, made_up_phone
from phoneconfirm_tools.simulators.app import PATHS, SIMULATORS
from phoneconfirm_tools.simulators.gateway import parameter_of
from phoneconfirm_tools.simulators.simulator import Simulator

STATIC = Path(__file__).with_name("static")


class Shown(Protocol):
    """The running service that the page shows."""

    api_url: str
    secret_fields: dict[str, str]

    @property
    def simulated(self) -> Collection[str]:
        """The address parameters that lead to a simulator."""

    @property
    def parameters(self) -> Mapping[str, str]: ...

    def requests(self) -> Store[Request]: ...

    def storage(self) -> Storage: ...

    def token_for(self, account: str) -> str: ...


def blueprint(stack: Shown) -> flask.Blueprint:
    routes = flask.Blueprint("playground", __name__)
    requests, alerts, declared = stack.requests(), stack.storage().alerts(), Gateways.read(stack.parameters)
    gateways = [declared.registry.routes[name] for name in declared.gateways]
    # A real provider would ring whoever holds a made-up number.
    reaches_nobody = {*PATHS, *map(parameter_of, declared.gateways)} <= set(stack.simulated)
    token_key = stack.secret_fields["token_key"]
    bot = Bot(stack.api_url, token_key) if reaches_nobody and token_key else None

    @routes.get("/")
    def page() -> ResponseReturnValue:
        return flask.send_from_directory(STATIC, "index.html")

    @routes.get("/_local/static/<name>")
    def asset(name: str) -> ResponseReturnValue:
        return flask.send_from_directory(STATIC, name)

    @routes.get("/_local/providers")
    def list_providers() -> ResponseReturnValue:
        return {"providers": [*map(_provider_view, SIMULATORS), *map(_gateway_view, gateways)]}

    @routes.post("/_local/users")
    def make_up_user() -> ResponseReturnValue:
        """A number and an account that no wait or limit has counted yet."""
        account = f"playground-{secrets.token_hex(3)}"
        return {
            "phone": made_up_phone() if reaches_nobody else None,
            "token": stack.token_for(account) if "AuthUrl" in stack.simulated else None,
        }

    @routes.get("/_local/requests/<typed_id>")
    def show_progress(typed_id: str) -> ResponseReturnValue:
        request = records.find(requests, typed_id)
        if request is None:
            return {"result": "error", "error": "not_found", "message": "No request has this id"}, 404
        return {"stages": {name: asdict(stage) for name, stage in progress.stages(request, time.time()).items()}}

    @routes.get("/_local/guard")
    def show_guard() -> ResponseReturnValue:
        alert = alerts.get(ALERT_ID) or Alert()
        return {"alert_seconds": max(0, math.ceil(alert.until - time.time())), "bot": bot and bot.view()}

    @routes.post("/_local/guard/bot")
    def send_bot() -> ResponseReturnValue:
        if bot is None:
            return {
                "result": "error",
                "error": "conflict",
                "message": "It needs simulated providers and token_key",
            }, 409
        bot.start()
        return show_guard()

    return routes


def _provider_view(simulator: type[Simulator]) -> dict[str, object]:
    provider = simulator.provider()
    messages = [
        {
            "kind": kind,
            "route": route,
            "channel": BUILT_IN.routes[route].channel,
            "label": progress.label(BUILT_IN.routes[route]),
        }
        for kind, route in simulator.kinds.items()
    ]
    return {
        "name": provider.name,
        "parameter": provider.url_parameter,
        "messages": messages,
        "questions": [{"target": target, "label": label} for target, label in simulator.questions.items()],
    }


def _gateway_view(route: Route) -> dict[str, object]:
    name = route.provider
    message = {"kind": name, "route": name, "channel": route.channel, "label": progress.label(route)}
    return {"name": name, "parameter": parameter_of(name), "messages": [message], "questions": []}
