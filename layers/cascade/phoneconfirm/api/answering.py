"""Each method, from its call to its answer. A function is given the core as it starts, and imports only its own."""

from collections.abc import Callable, Container

from phoneconfirm.api.bodies import CheckCodeBody, CheckLongCodeBody, ConfirmBody, RedeemBody, VerifyBody
from phoneconfirm.api.faults import Invalid, NotFound, Unauthorized
from phoneconfirm.api.incoming import Grant, Incoming
from phoneconfirm.app import Core
from phoneconfirm.auth.rejections import Rejection
from phoneconfirm.config.common import Purposes
from phoneconfirm.rules.answers import Answer, Ok
from phoneconfirm.rules.request import USUAL_DIGITS

Method = Callable[[Incoming], Answer]


def confirming(core: Core) -> Method:
    from phoneconfirm.usecases.callers import Caller
    from phoneconfirm.usecases.confirm import confirm

    context, callback_base, purposes = core.context, core.settings.callback_base_url, core.read(Purposes).purposes

    def answer(call: Incoming) -> Answer:
        grant, body = _granted(call, purposes), ConfirmBody.parse(call.body)
        if grant.phone not in (None, body.phone):
            raise Invalid("phone is not the number that the token is for")
        caller = Caller(
            owner=grant.owner,
            address=grant.ip or call.address,
            callback_base=callback_base or call.base_url,
            purpose=grant.purpose,
            trusted=grant.trusted,
            accepts=body.accepts,
            captcha=body.captcha,
        )
        return confirm(context, caller, body.phone, body.request_id, resume=bool(body.resume))

    return answer


def verifying(core: Core) -> Method:
    from phoneconfirm.usecases.results import verify

    requests, clock, purposes = core.storage.requests(), core.home.clock, core.read(Purposes).purposes

    def answer(call: Incoming) -> Answer:
        grant, body = _granted(call, purposes), VerifyBody.parse(call.body)
        return verify(requests, clock, grant.owner, body.request_id, grant.purpose, grant.phone)

    return answer


def checking_codes(core: Core) -> Method:
    from phoneconfirm.usecases.check_code import check_code

    context, policy = core.context, core.context.policy
    lengths = {each.code_digits for each in (policy, *policy.by_purpose.values())}
    model = CheckCodeBody if lengths == {USUAL_DIGITS} else CheckLongCodeBody

    def answer(call: Incoming) -> Answer:
        grant, body = _granted(call, policy.by_purpose), model.parse(call.body)
        return check_code(context, grant.owner, body.request_id, body.code, grant.purpose, grant.phone)

    return answer


def redeeming(core: Core) -> Method:
    from phoneconfirm.config.secrets import BackendSecret
    from phoneconfirm.usecases.results import redeem

    requests, secret = core.storage.requests(), core.secret(BackendSecret)
    has_purposes = bool(core.read(Purposes).purposes)

    def answer(call: Incoming) -> Answer:
        key = call.bearer_token
        if not (key and secret().admits(key)):
            (Rejection.BACKEND_KEY if key else Rejection.NO_BEARER_TOKEN).note()
            raise Unauthorized("The backend key is required as a Bearer token")
        body = RedeemBody.parse(call.body)
        purpose = body.purpose if has_purposes else None
        if not isinstance(purpose, str | None):
            raise Invalid("purpose must be a string")
        return redeem(requests, core.home.clock, body.request_id, body.idempotency_key, body.account, purpose)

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


def _granted(call: Incoming, purposes: Container[str]) -> Grant:
    grant = call.granted
    if grant.purpose is not None and grant.purpose not in purposes:
        raise Invalid("The token's purpose is not one of Purposes")
    return grant
