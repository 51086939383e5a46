"""POST /backend/redeem"""

import time
from collections.abc import Callable

from phoneconfirm.api.bodies import RedeemBody
from phoneconfirm.api.faults import Unauthorized
from phoneconfirm.api.incoming import Incoming
from phoneconfirm.auth.rejections import Rejection
from phoneconfirm.config.secrets import BackendSecret
from phoneconfirm.ports import Store
from phoneconfirm.rules.answers import Answer
from phoneconfirm.rules.request import Request
from phoneconfirm.usecases import results as use_case


def redeem(requests: Store[Request], secret: Callable[[], BackendSecret], call: Incoming) -> Answer:
    key = call.bearer_token
    if not (key and secret().admits(key)):
        (Rejection.BACKEND_KEY if key else Rejection.NO_BEARER_TOKEN).note()
        raise Unauthorized("The backend key is required as a Bearer token")
    body = RedeemBody.parse(call.body)
    return use_case.redeem(requests, time, body.request_id, body.idempotency_key, body.account)
