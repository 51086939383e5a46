"""POST /2/verify"""

import time

from phoneconfirm.api.bodies import VerifyBody
from phoneconfirm.api.incoming import Incoming
from phoneconfirm.ports import Store
from phoneconfirm.rules.answers import Answer
from phoneconfirm.rules.request import Request
from phoneconfirm.usecases import results as use_case


def verify(requests: Store[Request], call: Incoming) -> Answer:
    return use_case.verify(requests, time, call.owner, VerifyBody.parse(call.body).request_id)
