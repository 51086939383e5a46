"""The simulated handsets over HTTP: see what has arrived, answer a push, ring, and break a provider for a number."""

import json
from collections.abc import Collection
from dataclasses import asdict
from typing import NoReturn, Self, get_args

import flask
from pydantic import BaseModel, StrictBool, ValidationError, ValidationInfo, model_validator

from phoneconfirm.config.problems import describe
from phoneconfirm_tools.simulators.app import QUESTIONS, ROUTE_OF_KIND
from phoneconfirm_tools.simulators.handset import Action, Fault, Handset, NoOpenPush, OnPush, Push, Target
from phoneconfirm_tools.simulators.simulator import Json
from phoneconfirm_tools.simulators.world import World

_ACTIONS: dict[str, Action] = {action: action for action in get_args(Action)}
_TARGETS = (*ROUTE_OF_KIND, *QUESTIONS)


class Changes(BaseModel):
    """A JSON merge patch: what is absent stays, and null clears one fault or all of them."""

    faults: dict[Target, Fault | None] | None = {}
    on_push: OnPush | None = None
    callbacks: StrictBool | None = None

    @model_validator(mode="after")
    def _faults_fit_their_targets(self, info: ValidationInfo) -> Self:
        targets = (*_TARGETS, *(info.context or ()))
        for target, fault in (self.faults or {}).items():
            if target not in targets:
                raise ValueError(f"faults.{target}: the target must be {' or '.join(map(repr, targets))}")
            if fault == "undelivered" and target in QUESTIONS:
                raise ValueError(f"faults.{target} can't be 'undelivered': it sends no message")
        return self

    def apply_to(self, handset: Handset) -> None:
        faults = {} if self.faults is None else {**handset.faults, **self.faults}
        handset.faults = {target: fault for target, fault in faults.items() if fault}
        if self.on_push is not None:
            handset.on_push = self.on_push
        if self.callbacks is not None:
            handset.callbacks = self.callbacks


def blueprint(world: World, gateways: Collection[str] = ()) -> flask.Blueprint:
    phones = flask.Blueprint("phones", __name__)

    @phones.get("/<number>")
    def show(number: str) -> Json:
        return _view(_find(world, number))

    @phones.patch("/<number>")
    def change(number: str) -> Json:
        handset = _find(world, number)
        _read_changes(gateways).apply_to(handset)
        return _view(handset)

    @phones.post("/<number>/push/<action>")
    def act(number: str, action: str) -> Json:
        handset = _find(world, number)
        if action not in _ACTIONS:
            _refuse(404, "not_found", f"the action must be one of: {', '.join(_ACTIONS)}")
        try:
            handset.act(_ACTIONS[action])
        except NoOpenPush as error:
            _refuse(409, "no_open_push", str(error))
        return _view(handset)

    @phones.post("/<number>/dial")
    def dial(number: str) -> Json:
        handset = _find(world, number)
        handset.dial()
        return _view(handset)

    return phones


def _find(world: World, number: str) -> Handset:
    try:
        return world.handset(number)
    except ValueError as error:
        _refuse(422, "validation_error", f"the number {error}")


def _read_changes(gateways: Collection[str]) -> Changes:
    try:
        body = json.loads(flask.request.get_data())  # whatever the Content-Type, which `curl -d` gets wrong
    except (ValueError, RecursionError):
        body = None
    if not isinstance(body, dict):
        _refuse(400, "bad_request", 'the body must be a JSON object, such as {"faults": {"call": "refuse"}}')
    if not body.keys() <= Changes.model_fields.keys():
        _refuse(422, "validation_error", f"only these can be changed: {', '.join(Changes.model_fields)}")
    try:
        return Changes.model_validate(body, context=gateways)
    except ValidationError as error:
        _refuse(422, "validation_error", describe(error))


def _view(handset: Handset) -> Json:
    return {
        "phone": handset.phone,
        "messages": [asdict(message) for message in handset.messages],
        "push": _push_view(handset.pushes[-1]) if handset.pushes else None,
        "checks": [{"dial": f"+{check.dial}", "state": check.state} for check in handset.checks],
        "faults": dict(handset.faults),
        "on_push": handset.on_push,
        "callbacks": handset.callbacks,
    }


def _push_view(push: Push) -> Json:
    return {"id": push.id, "state": push.status.name.lower().replace("_", "-")}


def _refuse(http_status: int, error: str, message: str) -> NoReturn:
    flask.abort(flask.make_response({"result": "error", "error": error, "message": message}, http_status))
