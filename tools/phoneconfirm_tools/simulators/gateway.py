"""Stands in for any declared gateway.

No simulator could make up a reply to suit any expression, so the gateway's calls are swapped for this one's. Its name,
its channel, its secret fields and whether it has a status stay.
"""

import itertools
from collections.abc import Mapping

import flask

from phoneconfirm.providers.gateways.declaration import Declaration
from phoneconfirm_tools.simulators.handset import Delivery
from phoneconfirm_tools.simulators.simulator import Answer, are_valid, spoiled
from phoneconfirm_tools.simulators.world import World

PATH = "/gateways"


def parameter_of(name: str) -> str:
    """What it is called among the addresses that lead to a simulator."""
    return f"Gateways.{name}"


def stand_in(name: str, declaration: Declaration, simulators_url: str) -> dict[str, object]:
    url = f"{simulators_url}{PATH}/{name}"
    credentials = [f"{{{placeholder}}}" for placeholder in declaration.secret_fields(name)]
    text = "{text}" if declaration.channel == "sms" else ""
    send = {
        "url": f"{url}/send",
        "json": {"credentials": credentials, "to": "{phone}", "code": "{code}", "text": text},
        "accepted": "body.id",
        "refused": "body.refused",
        "id": "body.id",
    }
    status = {
        "url": f"{url}/status",
        "json": {"credentials": credentials, "id": "{id}"},
        "delivered": "body.state == 'delivered'",
        "failed": "body.state == 'failed'",
    }
    return {"channel": declaration.channel, "send": send} | ({"status": status} if declaration.status else {})


def blueprint(world: World) -> flask.Blueprint:
    gateways = flask.Blueprint("gateways", __name__, url_prefix=PATH)
    ids, sent = itertools.count(1_000_001), dict[str, Delivery]()

    @gateways.before_request
    def turn_away() -> Answer | None:
        return None if are_valid(*flask.request.get_json()["credentials"]) else ({"error": "bad key"}, 401)

    @gateways.post("/<name>/send")
    def send(name: str) -> Answer:
        fields: Mapping[str, str] = flask.request.get_json()
        handset = world.handset(fields["to"])
        handset.count_call(f"{name}/send")
        if (fault := handset.faults.get(name)) in ("refuse", "no-funds"):
            return {"refused": True}, 402 if fault == "no-funds" else 200
        sent[message_id := str(next(ids))] = handset.receive(name, fields["code"], fields["text"])
        return spoiled(world, fault, {"id": message_id})

    @gateways.post("/<name>/status")
    def status(name: str) -> Answer:
        if not (message := sent.get(flask.request.get_json()["id"])):
            return {"error": "no such message"}, 404
        world.handset(message.phone).count_call(f"{name}/status")
        return {"state": "delivered" if message.delivered else "failed"}

    return gateways
