"""Whatever a method does, there is a reply, and no exception's text is in it."""

from collections.abc import Callable

from phoneconfirm import trace
from phoneconfirm.api import cors, replies
from phoneconfirm.api.faults import Fault, InternalError, ServiceUnavailable
from phoneconfirm.api.replies import Reply
from phoneconfirm.config.common import Common
from phoneconfirm.ports import Unavailable
from phoneconfirm.rules.answers import Answer


def respond(name: str, settings: Common, answer: Callable[[], Answer], *, open_in_maintenance: bool = False) -> Reply:
    reply = _reply(answer, is_closed=settings.maintenance and not open_in_maintenance)
    return cors.allowing(settings.cors_origin, name, reply)


def _reply(answer: Callable[[], Answer], *, is_closed: bool) -> Reply:
    try:
        if is_closed:
            raise ServiceUnavailable("The service is down for maintenance")
        return replies.to_answer(answer())
    except Fault as fault:
        return replies.to_fault(fault)
    except Unavailable as error:
        reply = replies.to_fault(ServiceUnavailable(error.for_apps))
        trace.note(cause=str(error))  # the log may say more than the app is told
        return reply
    except Exception as error:
        trace.note_bug(error)
        return replies.to_fault(InternalError())
