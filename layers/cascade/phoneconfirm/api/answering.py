"""Each method, from its call to its answer. A function is given the core as it starts, and imports only its own."""

from collections.abc import Callable

from phoneconfirm.api.bodies import CheckCodeBody, ConfirmBody, RedeemBody, VerifyBody
from phoneconfirm.api.faults import NotFound, Unauthorized
from phoneconfirm.api.incoming import Incoming
from phoneconfirm.app import Core
from phoneconfirm.auth.rejections import Rejection
from phoneconfirm.rules.answers import Answer, Ok

Method = Callable[[Incoming], Answer]


def confirming(core: Core) -> Method:
    from phoneconfirm.usecases.confirm import Caller, confirm

    context, callback_base = core.context, core.settings.callback_base_url

    def answer(call: Incoming) -> Answer:
        caller = Caller(owner=call.owner, address=call.address, callback_base=callback_base or call.base_url)
        body = ConfirmBody.parse(call.body)
        return confirm(context, caller, body.phone, body.request_id, resume=bool(body.resume))

    return answer


def verifying(core: Core) -> Method:
    from phoneconfirm.usecases.results import verify

    requests, clock = core.storage.requests(), core.home.clock
    return lambda call: verify(requests, clock, call.owner, VerifyBody.parse(call.body).request_id)


def checking_codes(core: Core) -> Method:
    from phoneconfirm.usecases.check_code import check_code

    context = core.context

    def answer(call: Incoming) -> Answer:
        owner, body = call.owner, CheckCodeBody.parse(call.body)
        return check_code(context, owner, body.request_id, body.code)

    return answer


def redeeming(core: Core) -> Method:
    from phoneconfirm.config.secrets import BackendSecret
    from phoneconfirm.usecases.results import redeem

    requests, secret = core.storage.requests(), core.secret(BackendSecret)

    def answer(call: Incoming) -> Answer:
        key = call.bearer_token
        if not (key and secret().admits(key)):
            (Rejection.BACKEND_KEY if key else Rejection.NO_BEARER_TOKEN).note()
            raise Unauthorized("The backend key is required as a Bearer token")
        body = RedeemBody.parse(call.body)
        return redeem(requests, core.home.clock, body.request_id, body.idempotency_key, body.account)

    return answer


def heeding_callbacks(core: Core) -> Method:
    from phoneconfirm.usecases.escalate import heed_callback

    context = core.context

    def answer(call: Incoming) -> Answer:
        if not heed_callback(context, call.path_parameter("request_id"), call.query_parameter("key")):
            raise NotFound
        return Ok()

    return answer


def finding_nothing(_: Core) -> Method:
    def answer(_: Incoming) -> Answer:
        raise NotFound

    return answer
