"""The frames around a Lambda handler: each call is reported once, and no exception's text ever leaves."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeVar

from phoneconfirm import trace
from phoneconfirm.api.endpoints import Endpoint, preflight
from phoneconfirm.api.faults import InternalError, Unauthorized
from phoneconfirm.api.responses import Response
from phoneconfirm.app import Core
from phoneconfirm.aws import start_up, telemetry
from phoneconfirm.aws.gateway import Call
from phoneconfirm.aws.home import Settings
from phoneconfirm.ports import Unavailable

Event = Mapping[str, Any]
Result = TypeVar("Result")


def api_handler(endpoint: Endpoint, core: Core) -> Callable[[Event, object], dict[str, Any]]:
    """For a function behind API Gateway. It always replies, since the gateway would turn an exception into a 502."""
    settings, method = core.read(Settings), endpoint.method(core)

    def handler(event: Event, lambda_context: object) -> dict[str, Any]:
        if allowed := preflight(settings.cors_origin, event.get("httpMethod", ""), event.get("resource", "")):
            return for_gateway(allowed)
        with telemetry.reported(endpoint.name, settings.stack_name, lambda_context):
            return for_gateway(endpoint.respond(settings, partial(method, Call(event))))

    _started(endpoint.name, core)
    return handler


def for_gateway(response: Response) -> dict[str, Any]:
    return {"statusCode": response.status, "headers": dict(response.headers), "body": response.body}


def task_handler(name: str, core: Core) -> Callable[[Callable[[Event], Result]], Callable[[Event, object], Result]]:
    """For a function whose caller acts on its failure. Lambda logs what is raised, and a workflow keeps it."""
    settings = core.read(Settings)

    def frame(work: Callable[[Event], Result]) -> Callable[[Event, object], Result]:
        def handler(event: Event, lambda_context: object) -> Result:
            with telemetry.reported(name, settings.stack_name, lambda_context):
                try:
                    return work(event)
                except Unauthorized:
                    trace.note(outcome="unauthorized")
                    failure: Exception = Exception("Unauthorized")  # the one message that the gateway makes a 401
                except Unavailable as error:
                    trace.note(cause=str(error))
                    failure = Unavailable(str(error))
                except Exception as error:
                    trace.note_bug(error)
                    failure = InternalError()
            raise failure

        _started(name, core)
        return handler

    return frame


def _started(name: str, core: Core) -> None:
    for warning in core.warnings():
        telemetry.warn(name, warning)
    start_up.finish()
