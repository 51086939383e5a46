"""The frames around a Lambda handler: each call is reported once, and no exception's text ever leaves."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeVar

from phoneconfirm import trace
from phoneconfirm.api.faults import InternalError, Unauthorized
from phoneconfirm.api.replies import Reply
from phoneconfirm.api.responding import respond
from phoneconfirm.aws import start_up, telemetry
from phoneconfirm.aws.environment import Settings
from phoneconfirm.aws.gateway import Call
from phoneconfirm.ports import Unavailable
from phoneconfirm.rules.answers import Answer

Event = Mapping[str, Any]
Result = TypeVar("Result")


def endpoint(
    name: str, settings: Settings, *, open_in_maintenance: bool = False
) -> Callable[[Callable[[Call], Answer]], Callable[[Event, object], Reply]]:
    """For a function behind API Gateway. It always replies, since the gateway would turn an exception into a 502."""

    def frame(answer: Callable[[Call], Answer]) -> Callable[[Event, object], Reply]:
        def handler(event: Event, lambda_context: object) -> Reply:
            with telemetry.reported(name, settings.stack_name, lambda_context):
                return respond(name, settings, partial(answer, Call(event)), open_in_maintenance=open_in_maintenance)

        _started(name, settings)
        return handler

    return frame


def task(name: str, settings: Settings) -> Callable[[Callable[[Event], Result]], Callable[[Event, object], Result]]:
    """For a function whose caller acts on its failure. Lambda logs what is raised, and a workflow keeps it."""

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

        _started(name, settings)
        return handler

    return frame


def _started(name: str, settings: Settings) -> None:
    for warning in settings.warnings():
        telemetry.warn(name, warning)
    start_up.finish()
