"""What a token entitles its bearer to. A gateway caches this for a fixed time, which can outlast the token."""

from typing import NamedTuple

from phoneconfirm import trace
from phoneconfirm.api.faults import Unauthorized
from phoneconfirm.api.incoming import bearer_token
from phoneconfirm.auth.rejections import Rejection
from phoneconfirm.keyring import digest
from phoneconfirm.ports import Authenticator
from phoneconfirm.rules.request import ACCOUNT_PREFIX
from phoneconfirm.trace import Metric

_NO_TOKEN = "A valid Bearer token is required"


class Grant(NamedTuple):
    owner: str
    expires_at: float | None

    def owner_at(self, now: float) -> str:
        if not self.owner or (self.expires_at is not None and now >= self.expires_at):
            (Rejection.EXPIRED if self.owner else Rejection.NO_BEARER_TOKEN).note()
            raise Unauthorized(_NO_TOKEN)
        return self.owner


def grant(authenticator: Authenticator, header: str) -> Grant:
    token = bearer_token(header)
    if token is None:
        Rejection.NO_BEARER_TOKEN.note()
        raise Unauthorized(_NO_TOKEN)
    try:
        identity = authenticator.identify(token)
    except Exception:
        trace.measure(Metric.AUTH_FAILURES)
        raise
    if identity is None:
        raise Unauthorized(_NO_TOKEN)
    owner = ACCOUNT_PREFIX + identity.account if identity.account else f"token:{digest(token)}"
    return Grant(owner, identity.expires_at)
